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

# build_portable "TARGET…" PYTHON_VERSION. It takes nothing from this system but nvcc.
build_portable() {
  local options=(-DCMAKE_PREFIX_PATH="$portable" -DCMAKE_C_COMPILER="$portable/bin/$portable_target-gcc"
    -DCMAKE_{CXX,CUDA_HOST}_COMPILER="$portable/bin/$portable_target-g++"
    # Such a system's C++ library is too old for C++20, and its libgcc lacks half floats.
    # This linker looks for a library's own dependencies only below its sysroot, unless it is told more.
    -DCMAKE_{EXE,SHARED,MODULE}_LINKER_FLAGS="-static-libstdc++ -Wl,--exclude-libs,libstdc++.a,-rpath-link,$portable/lib"
    -DCMAKE_CXX_STANDARD_LIBRARIES=-lgcc
    -DCMAKE_PROJECT_INCLUDE="$root/cmake/own_ffmpeg.cmake" -DWARPDEC_FFMPEG="$ffmpeg_home/package"
    -DWARPDEC_PYTHON=ON -DWARPDEC_STABLE_ABI=ON '-U*Python_*' '-Unanobind_*' -DPython_EXECUTABLE="$deps/python$2/bin/python")
  if [[ ${WARPDEC_CUDA_ARCHITECTURES:-} ]]; then
    options+=(-DWARPDEC_CUDA_ARCHITECTURES="$WARPDEC_CUDA_ARCHITECTURES")
  else
    options+=(-UWARPDEC_CUDA_ARCHITECTURES)
  fi
  set_up_python_version "$2"
  PKG_CONFIG_LIBDIR=$portable/lib/pkgconfig PKG_CONFIG_PATH='' build_in build-portable "$1" "${options[@]}"
}

# make_package wheel|archive
make_package() {
  local version
  has nvcc || echo "There is no nvcc on PATH, so this $1 will lack the cuda back end."
  set_up
  build_ffmpeg package
  # CMake knows Python's stable ABI from 3.26 on.
  set_up_python_version 3.12 'cmake>=3.26,<4' 'wheel>=0.45' 'auditwheel>=6'
  PATH=$deps/python3.12/bin:$PATH
  build_portable warpdec_cli 3.12
  if [[ $1 == wheel ]]; then
    for version in 3.12 3.11 3.10; do build_portable wd_extension $version; done
  fi
  "$deps/python3.12/bin/python" -B "$root/scripts/make_wheel.py" "$1" "$root/build-portable" "$root/build/dist"
}
