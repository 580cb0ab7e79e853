# Sourced by ./run, after build.sh. Builds an LGPL FFmpeg with only what warpdec needs, into .deps/ffmpeg/PROFILE:
#   bundle   the containers and protocols, H.264, VP8, VP9 and AV1, NVDEC and NVENC, and little else
#   package  also every codec that the manual names, and the everyday filters
# Both have warpdec's decoders. Its compiler is conda-forge's for glibc 2.28, so that it runs wherever the wheel does.
# shellcheck shell=bash

ffmpeg_home=$(realpath -m "$deps/ffmpeg")
portable=$ffmpeg_home/tools
portable_target=$(uname -m)-conda-linux-gnu

# is_current STAMP TEXT
is_current() { [[ -e $1 && $(<"$1") == "$2" ]]; }

# fill_prefix FOLDER PACKAGE…
fill_prefix() {
  is_current "$1/ready" "${*:2}" && return
  echo "Fetching from conda-forge into $1: ${*:2}"
  rm -rf "$1"
  prefix=$1 install_packages "${@:2}"
  prefix=$1 escape_prefix_for_pkg_config
  echo "${*:2}" >"$1/ready"
}

set_up_portable_tools() {
  local platform=linux-aarch64 packages=()
  [[ $portable_target != x86_64* ]] || platform=linux-64 packages=(nasm)
  packages+=("gcc_impl_$platform>=12,<15" "gxx_impl_$platform>=12,<15" "sysroot_$platform=2.28" make pkg-config
    'ffnvcodec-headers>=12.1,<13.1' zlib 'openssl>=3,<4' 'dav1d-dev>=1' 'openh264>=2' 'svt-av1>=2' 'libvpx>=1.13'
    'libopus>=1.3' 'libhwy>=1.2,<2' 'cli11>=2.1,<3' 'nlohmann_json>=3.10,<4' 'libboost-devel>=1.74')
  fill_prefix "$portable" "${packages[@]}"
}

# download_debian_source FOLDER. It asks the system's own Debian mirror, and leaves apt's state alone.
download_debian_source() {
  local folder=$1 mirror keys=/usr/share/keyrings/debian-archive-keyring.gpg
  local options=(-qq -o "Dir::Etc::SourceList=$folder/sources.list" -o Dir::Etc::SourceParts=-
    -o "Dir::State::Lists=$folder/lists" -o "Dir::Cache=$folder" -o "APT::Sandbox::User=$(id -un)")
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' 2>/dev/null | grep -E '/debian/?$' | sed -n 1p) ||
    fail "this system has no Debian mirror: set WARPDEC_FFMPEG_SOURCE to FFmpeg's source, a folder or a tar file, 7.1 or later"
  mkdir -p "$folder/lists/partial"
  echo "deb-src [signed-by=$keys] $mirror trixie main" >"$folder/sources.list"
  (cd "$folder" && apt-get "${options[@]}" update && apt-get "${options[@]}" source --download-only ffmpeg >/dev/null) ||
    fail "Debian trixie's source of FFmpeg could not be fetched: set WARPDEC_FFMPEG_SOURCE to a copy of it"
}

# Leaves a private copy of FFmpeg's source in .deps/ffmpeg/source.
fetch_ffmpeg_source() {
  local given=${WARPDEC_FFMPEG_SOURCE:-} source=$ffmpeg_home/source origin="Debian trixie"
  if [[ $given ]]; then
    [[ -e $given ]] || fail "WARPDEC_FFMPEG_SOURCE names $given, which does not exist"
    origin="$(realpath "$given") $(find "$given/" "$given" -type f -printf '%T@\n' 2>/dev/null | sort -n | tail -n 1 || true)"
  fi
  is_current "$source/origin" "$origin" && return
  rm -rf "$source" "$ffmpeg_home/download" "$ffmpeg_home"/*.objects
  mkdir -p "$source"
  if [[ ! $given ]]; then
    download_debian_source "$ffmpeg_home/download"
    given=$(echo "$ffmpeg_home"/download/ffmpeg_*.orig.tar.xz)
  fi
  if [[ -d $given ]]; then
    tar -C "$given" --exclude=.git --exclude=config.h -cf - . | tar -C "$source" -xf -
  else
    tar -C "$source" --strip-components=1 --no-same-owner -xf "$given"
  fi
  rm -rf "$ffmpeg_home/download"
  [[ -f $source/libavcodec/allcodecs.c ]] || fail "$given does not hold FFmpeg's source"
  at_least "$(<"$source/RELEASE")" 7.1 || fail "FFmpeg $(<"$source/RELEASE") is too old: VVC needs 7.1 or later"
  echo "$origin" >"$source/origin"
}

# ffmpeg_options PROFILE. Prints the options of its configure, one a line.
ffmpeg_options() {
  printf '%s\n' --enable-{shared,pic,version3,pthreads,zlib,openssl,ffnvcodec,cuda,cuvid,nvdec,nvenc,libdav1d,libwarpdec} \
    --disable-{static,autodetect,everything,doc,debug,ffplay}
  printf -- '--enable-protocol=%s\n' file,pipe,fd,http,https,httpproxy,tcp,tls,udp,rtp,rtmp,rtmps,crypto
  printf -- '--enable-demuxer=%s\n' hevc,vvc,mpegts,mpegps,mov,matroska,flv,live_flv,avi,hls,rtp,rtsp,sdp,concat
  printf -- '--enable-muxer=%s\n' hevc,vvc,mpegts,mp4,mov,matroska,null,md5,framemd5,rawvideo,yuv4mpegpipe
  printf -- '--enable-parser=%s\n' hevc,vvc,h264,aac,aac_latm,ac3,mpegaudio
  printf -- '--enable-bsf=%s\n' hevc_mp4toannexb,vvc_mp4toannexb,extract_extradata
  printf -- '--enable-decoder=%s\n' hevc,vvc,libwarpdec_hevc,libwarpdec_vvc,h264,vp8,vp9,libdav1d,av1,aac
  printf -- '--enable-encoder=%s\n' h264_nvenc,hevc_nvenc,av1_nvenc,png,rawvideo,wrapped_avframe,aac,ffv1
  printf -- '--enable-hwaccel=%s\n' hevc_nvdec,h264_nvdec,vp8_nvdec,vp9_nvdec,av1_nvdec
  printf -- '--enable-filter=%s\n' scale,aresample,hwdownload,hwupload_cuda,scale_cuda
  # scale_cuda's kernels are compiled by Clang; with nvcc, FFmpeg calls the result not redistributable.
  ! has clang || echo --enable-cuda-llvm
  if [[ $1 == bundle ]]; then
    printf '%s\n' --disable-{avdevice,ffprobe}
    return
  fi

  printf '%s\n' --enable-{libopenh264,libsvtav1,libvpx,libopus} --enable-indev=lavfi
  printf -- '--enable-protocol=%s\n' concat,data,md5,tee,unix
  printf -- '--enable-demuxer=%s\n' h264,av1,obu,ivf,m4v,mpegvideo,mxf,nut,ogg,asf,yuv4mpegpipe,rawvideo,image2 \
    image2pipe,image_png_pipe,image_jpeg_pipe,aac,loas,ac3,eac3,mp3,flac,wav,w64,aiff,caf,amr,srt,ass,webvtt
  printf -- '--enable-muxer=%s\n' webm,flv,avi,nut,ogg,ipod,hls,dash,segment,stream_segment,tee,rtp,rtp_mpegts,rtsp \
    h264,ivf,image2,image2pipe,adts,wav,flac,opus,pcm_s16le,pcm_f32le,srt,ass,webvtt,crc,framecrc,hash,framehash
  printf -- '--enable-parser=%s\n' av1,vp8,vp9,mpegvideo,mpeg4video,vc1,mjpeg,png,opus,vorbis,flac,dca,mlp
  printf -- '--enable-bsf=%s\n' h264_mp4toannexb,hevc_metadata,vvc_metadata,aac_adtstoasc,vp9_superframe,setts,noise \
    dump_extradata,filter_units
  printf -- '--enable-decoder=%s\n' mpeg1video,mpeg2video,mpeg4,msmpeg4v2,msmpeg4v3,h263,flv,wmv1,wmv2,wmv3,vc1,theora \
    prores,dnxhd,huffyuv,mjpeg,png,ffv1,rawvideo,wrapped_avframe \
    aac_latm,ac3,eac3,mp2,mp2float,mp3,mp3float,opus,vorbis,flac,alac,dca,truehd,amrnb,amrwb,'pcm_*',adpcm_g726 \
    adpcm_ms,adpcm_ima_wav,wmav2,subrip,srt,ass,ssa,webvtt,movtext,text,ccaption
  printf -- '--enable-encoder=%s\n' libopenh264,libsvtav1,libvpx_vp8,libvpx_vp9,mpeg2video,mpeg4,mjpeg \
    libopus,ac3,mp2,flac,'pcm_*',subrip,srt,ass,ssa,webvtt,movtext
  printf -- '--enable-filter=%s\n' fps,select,setpts,asetpts,settb,setsar,setparams,pad,overlay,split,asplit,concat,copy \
    hstack,vstack,tile,thumbnail,yadif,bwdif,colorspace,tonemap,psnr,ssim,showinfo,ashowinfo,hwupload,volume,amix \
    pan,apad,sine,anullsrc,color,testsrc,testsrc2,movie
}

# logged LOG COMMAND…. Shows the command's output only if it fails.
logged() { "${@:2}" >"$1" 2>&1 || { tail -n 30 "$1" >&2 && fail "$2 failed; all its output is in $1"; }; }

# FFmpeg needs libwarpdec-core, and libwarpdec needs FFmpeg. So it is linked against a stub with the core's names.
write_core_interface() {
  local folder=$ffmpeg_home/interface header
  mkdir -p "$folder/warpdec"
  for header in warpdec convert sei; do
    cmp -s "$root/include/warpdec/$header.h" "$folder/warpdec/$header.h" ||
      cp "$root/include/warpdec/$header.h" "$folder/warpdec/"
  done
  grep -ohE '\bwarpdec_[a-z_]+\(' "$folder"/warpdec/*.h | sort -u | sed 's/.*/void &void) {}/' |
    "$portable_target-gcc" -shared -fPIC -x c - -Wl,-soname,libwarpdec-core.so.0 -o "$folder/libwarpdec-core.so.0"
  ln -sf libwarpdec-core.so.0 "$folder/libwarpdec-core.so"
  printf '%s\n' 'Name: warpdec-core' 'Description: a stub' 'Version: 0' "Cflags: -I$folder" \
    "Libs: -L$folder -lwarpdec-core" >"$folder/warpdec-core.pc"
}

# configure_ffmpeg PREFIX OPTION…
configure_ffmpeg() {
  PKG_CONFIG_LIBDIR=$portable/lib/pkgconfig PKG_CONFIG_PATH=$ffmpeg_home/interface \
    logged configure.log ../source/configure --prefix="$1" "${@:2}" \
    --cc="${CMAKE_C_COMPILER_LAUNCHER:-${CMAKE_CXX_COMPILER_LAUNCHER:-}} $portable_target-gcc" \
    --cxx="$portable_target-g++" --host-cc="$portable_target-gcc" --ar="$portable_target-ar" \
    --nm="$portable_target-nm" --ranlib="$portable_target-ranlib" --strip="$portable_target-strip" \
    --extra-cflags="-I$portable/include" --extra-ldflags="-L$portable/lib -Wl,-rpath,$1/lib:$portable/lib"
}

# build_ffmpeg PROFILE. WARPDEC_FFMPEG_OPTIONS adds options for its configure.
build_ffmpeg() {
  local installed=$ffmpeg_home/$1 objects=$ffmpeg_home/$1.objects options extra settings wrapper
  [[ $ffmpeg_home != *[[:space:]]* ]] ||
    fail "FFmpeg cannot be built below a path with a space: make $deps/ffmpeg a link to a folder that has none"
  mkdir -p "$ffmpeg_home"
  (
    flock 8
    set_up_portable_tools
    fetch_ffmpeg_source
    mapfile -t options < <(ffmpeg_options "$1")
    read -ra extra <<<"${WARPDEC_FFMPEG_OPTIONS:-}"
    settings=$(cat "$ffmpeg_home/source/origin" "$portable/ready" && echo "${options[*]} ${extra[*]}")
    wrapper=$(cat "$root"/plugins/ffmpeg/* "$root"/include/warpdec/{warpdec,convert,sei}.h | sha256sum)
    is_current "$installed/ready" "$settings $wrapper" && exit

    PATH=$portable/bin:$PATH
    "$root/plugins/ffmpeg/add-to-ffmpeg.sh" "$ffmpeg_home/source"
    write_core_interface
    if ! is_current "$objects/configured" "$settings"; then
      echo "Building FFmpeg $(<"$ffmpeg_home/source/RELEASE") into $installed. It takes some minutes, once."
      rm -rf "$installed" "$objects"
      mkdir -p "$objects"
      (cd "$objects" && configure_ffmpeg "$installed" "${options[@]}" "${extra[@]}")
      echo "$settings" >"$objects/configured"
    fi
    logged "$objects/make.log" make -C "$objects" -j "$jobs" install-libs install-headers install-progs
    echo "$settings $wrapper" >"$installed/ready"
  ) 8>"$ffmpeg_home/lock"
}
