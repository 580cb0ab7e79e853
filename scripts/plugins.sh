# Sourced by ./run, after build.sh and ffmpeg.sh. Builds the plug-ins, and sets the environment for their programs.
# shellcheck shell=bash

# Puts ffmpeg on PATH.
use_ffmpeg() {
  build_in build warpdec-core
  build_ffmpeg package
  PATH=$ffmpeg_home/package/bin:$PATH
  export LD_LIBRARY_PATH=$root/build/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
}

# Sets `gstreamer` to the prefix of one that knows H.266: the system's, or else conda-forge's.
set_up_gstreamer() {
  local packages=('gstreamer>=1.26,<2' gst-plugins-base gst-plugins-good gst-plugins-bad zlib expat)
  set_up
  gstreamer=$deps/gstreamer
  if [[ ! -e $gstreamer ]] && has_library 'gstreamer-video-1.0 >= 1.26' && gst-inspect-1.0 --exists h266parse; then
    gstreamer=$(pkg-config --variable=prefix gstreamer-1.0)
  else
    fill_prefix "$gstreamer" "${packages[@]}"
  fi
}

configure_gstreamer_plugin() {
  local folder=$root/build/gstreamer
  set_up_gstreamer
  [[ -e $folder/build.ninja ]] ||
    cmake -S "$root/plugins/gstreamer" -B "$folder" -GNinja --log-level=WARNING -DCMAKE_PREFIX_PATH="$gstreamer" \
      -DWARPDEC_CORE="$root/build/lib/libwarpdec-core.so" -DWARPDEC_HEADERS="$root/include"
}

# Puts gst-launch-1.0 and gst-inspect-1.0 on PATH.
use_gstreamer() {
  build_in build warpdec-core
  {
    flock 9
    configure_gstreamer_plugin
    cmake --build "$root/build/gstreamer" --parallel "$jobs" | { grep -v 'no work to do' || true; }
  } 9>"$deps/lock"
  PATH=$gstreamer/bin:$PATH
  export GST_PLUGIN_PATH=$root/build/gstreamer/plugins${GST_PLUGIN_PATH:+:$GST_PLUGIN_PATH}
  export GST_REGISTRY=${GST_REGISTRY:-$root/build/gstreamer/registry.bin}
}
