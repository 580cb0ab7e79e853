# Sourced by ./run, after build.sh and ffmpeg.sh. Builds what runs on other machines.
# shellcheck shell=bash

# set_up_python_version VERSION [REQUIREMENT…]. Fills .deps/pythonVERSION with what an extension module is built with.
set_up_python_version() {
  local folder=$deps/python$1 wanted=('nanobind>=3,<4' 'patchelf>=0.17' "${@:2}") requirement stale=
  if [[ ! -e $folder/ready ]]; then
    echo "Fetching Python $1 from conda-forge into $folder"
    rm -rf "$folder"
    prefix=$folder install_packages "python=$1" pip
  fi
  for requirement in "${wanted[@]}"; do
    grep -qxFs -- "$requirement" "$folder/ready" || stale=yes
  done
  [[ $stale ]] || return 0
  "$folder/bin/python" -m pip install --quiet --disable-pip-version-check --root-user-action=ignore "${wanted[@]}"
  printf '%s\n' "${wanted[@]}" >>"$folder/ready"
}

make_bundle() {
  local python=$deps/python3.12/bin/python
  has nvcc || fail "the bundle holds the CUDA kernels: put the CUDA Toolkit's nvcc on PATH"
  set_up
  build_ffmpeg bundle
  set_up_python_version 3.12
  build_in build-bundle "warpdec_cli wd_extension kernel_tests" -DWARPDEC_TESTS=ON -DWARPDEC_PYTHON=ON "$(warnings_as_in_build)" \
    -DPython_EXECUTABLE="$python" -DWARPDEC_CUDA_ARCHITECTURES="${WARPDEC_CUDA_ARCHITECTURES:-90-real}" \
    -DCMAKE_PROJECT_INCLUDE="$root/cmake/own_ffmpeg.cmake" -DWARPDEC_FFMPEG="$ffmpeg_home/bundle"
  "$python" -B "$root/scripts/make_bundle.py" "$root/build-bundle" "$ffmpeg_home/bundle" "$root/build/bundle"
}

# With the same options as build/, a compiler cache serves both.
warnings_as_in_build() { echo "-D$(grep -s '^WARPDEC_WERROR:' "$root/build/CMakeCache.txt" || echo WARPDEC_WERROR=OFF)"; }
