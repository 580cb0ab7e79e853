# Sourced by ./run and .ci/run, which set `root`. Uses the system's tools and libraries where they are new enough, and
# takes the others from conda-forge into .deps/prefix.
# shellcheck shell=bash

deps=$root/.deps
prefix=$deps/prefix
jobs=${WARPDEC_JOBS:-$(nproc)}

fail() {
  echo "run: $*" >&2
  exit 1
}

has() { command -v "$1" >/dev/null; }

at_least() { [[ $(printf '%s\n' "$1" "$2" | sort -V | head -n 1) == "$2" ]]; }

has_library() { pkg-config --exists "$1" 2>/dev/null; }

compiles() { printf '%s\n' "$@" | "${CXX:-c++}" -std=c++20 -E -x c++ - &>/dev/null; }

has_python() {
  python3 - 2>/dev/null <<'PYTHON'
import ensurepip, os, sys, sysconfig
sys.exit(sys.version_info < (3, 10) or not os.path.exists(sysconfig.get_path("include") + "/Python.h"))
PYTHON
}

# WARPDEC_GPL=1 asks for the FFmpeg with x264 and x265, and 0 for the LGPL one again. Without it, .deps keeps its own.
ffmpeg_licence() {
  local wanted=${WARPDEC_GPL:-$(grep -cs ' gpl\*' "$deps/ready" || true)}
  if [[ ${wanted:-0} == 0 ]]; then echo lgpl; else echo gpl; fi
}

# Prints a conda-forge requirement for each thing that the system lacks.
missing_packages() {
  compiles '#if __GNUC__ < 12 && __clang_major__ < 14' '#error' '#endif' || printf '%s\n' 'gcc>=12,<15' 'gxx>=12,<15'
  has ar || echo binutils
  { has cmake && at_least "$(cmake --version | grep -om1 '[0-9][0-9.]*')" 3.22; } || echo 'cmake>=3.22'
  has ninja || echo ninja
  has pkg-config || echo pkg-config
  has_python || echo 'python>=3.10'
  has_library 'libavformat >= 61.7' || echo "ffmpeg >=7.1,<10 $(ffmpeg_licence)*"
  has_library 'libhwy >= 1.2' || echo 'libhwy>=1.2,<2'
  has_library 'CLI11 >= 2.1' || echo 'cli11>=2.1,<3'
  has_library 'nlohmann_json >= 3.10' || echo 'nlohmann_json>=3.10,<4'
  has_library benchmark || echo 'benchmark>=1.7'
  has_library gtest || echo 'gtest>=1.12'
  { compiles '#include <boost/context/fiber.hpp>' &&
    [[ $("${CXX:-c++}" -print-file-name=libboost_context.so) == /* ]]; } || echo 'libboost-devel>=1.74'
}

install_packages() {
  local manager
  for manager in micromamba mamba conda; do
    if has $manager; then
      $manager create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$@"
      return
    fi
  done
  python3 -c 'import rattler' 2>/dev/null ||
    python3 -m pip install --quiet --upgrade --target "$deps/rattler" 'py-rattler>=0.9,<1' ||
    fail "install micromamba, or Python with pip, so that these can be fetched: $*"
  PYTHONPATH=$deps/rattler${PYTHONPATH:+:$PYTHONPATH} python3 "$root/scripts/install_with_rattler.py" "$prefix" "$@"
}

# pkg-config splits a path at each space that is not escaped.
escape_prefix_for_pkg_config() {
  [[ $prefix == *' '* ]] || return 0
  local file text
  for file in "$prefix"/{lib,share}/pkgconfig/*.pc; do
    [[ -f $file ]] || continue
    text=$(<"$file")
    # The file may be a hard link into the package cache.
    rm "$file"
    printf '%s\n' "${text//"$prefix"/"${prefix// /\\ }"}" >"$file"
  done
}

fetched_versions() { cat "$prefix"/include/{libav*/version*.h,hwy/base.h,boost/version.hpp} 2>/dev/null || true; }

set_up() {
  if [[ ! -e $deps/ready || ${WARPDEC_GPL:-} || ${BASH_SOURCE[0]} -nt $deps/ready ]]; then
    local packages earlier
    mapfile -t packages < <(missing_packages)
    mkdir -p "$deps"
    if [[ ! -e $deps/ready || $(<"$deps/ready") != "${packages[*]}" ]] && ((${#packages[@]})); then
      echo "Fetching from conda-forge into $prefix: ${packages[*]}"
      earlier=$(fetched_versions)
      rm -rf "$prefix" "$deps/ready"
      install_packages "${packages[@]}"
      escape_prefix_for_pkg_config
      # Files keep their packages' dates, so a build that is there would not notice another version.
      if [[ $earlier && $earlier != "$(fetched_versions)" ]]; then
        find "$prefix" \( -path '*/include/*' -o -name '*.cmake' \) -type f -exec touch {} +
      fi
    fi
    echo "${packages[*]}" >"$deps/ready"
  fi
  # The prefix has only those tools that the system lacks.
  [[ :$PATH == *":$prefix/bin:"* ]] || PATH=$prefix/bin:$PATH
  if [[ -x $prefix/bin/g++ ]]; then
    export CC=$prefix/bin/gcc CXX=$prefix/bin/g++
  fi
}

# set_up_python REQUIREMENTS. Fills .deps/venv and puts it on PATH.
set_up_python() {
  local stamp
  stamp=$deps/venv/$(basename "$1").installed
  set_up
  if ! cat "$root"/tests/requirements*.txt | cmp -s - "$stamp"; then
    echo "Installing $1 into $deps/venv"
    [[ -x $deps/venv/bin/pip ]] || python3 -m venv "$deps/venv"
    "$deps/venv/bin/pip" install --quiet --disable-pip-version-check --requirement "$root/$1"
    cat "$root"/tests/requirements*.txt >"$stamp"
  fi
  PATH=$deps/venv/bin:$PATH
}

# Prints the architectures of this machine's cards. Without one it is PTX alone, which any card's driver can compile.
own_architectures() {
  local found
  found=$(nvidia-smi --query-gpu=compute_cap --format=csv,noheader 2>/dev/null | tr -d . | sort -un |
    awk -v known="$(nvcc --list-gpu-code 2>/dev/null)" '$1 >= 75 && known "\n" ~ "sm_" $1 "\n"' | paste -sd ';') || true
  echo "${found:-75-virtual}"
}

has_instructions() {
  local name
  for name; do grep -qsw "$name" /proc/cpuinfo || return; done
}

# Prints the CMake options that leave out what this machine would not run, and the emulator.
options_for_here() {
  local simd=all cuda=OFF
  ! has_instructions avx2 bmi2 fma f16c aes pclmulqdq || simd=avx2
  ! has_instructions avx512{bw,cd,dq,vl,vbmi} avx512_{vbmi2,vnni,bitalg,vpopcntdq} vaes vpclmulqdq gfni || simd=avx512
  if has nvidia-smi || [[ -e /dev/nvidiactl || ${WARPDEC_CUDA_ARCHITECTURES:-} ]]; then cuda=ON; fi
  printf -- '-DWARPDEC_%s\n' SIMD=$simd CUDA=$cuda EMULATOR=OFF
}

# With `for_here` set, a new build/ has only that. It stays so until it is configured without.
# configure_in FOLDER [CMAKE OPTION…]. Options stay in force until they are given another value.
configure_in() {
  local folder=$root/$1 options=(-DCMAKE_PREFIX_PATH="$prefix" "${@:2}") option stale=
  set_up
  if [[ $1 == build && $* != *-DWARPDEC_CUDA_ARCHITECTURES=* ]]; then
    if [[ ${WARPDEC_CUDA_ARCHITECTURES:-} || ! -e $folder/CMakeCache.txt ]]; then
      options+=(-DWARPDEC_CUDA_ARCHITECTURES="${WARPDEC_CUDA_ARCHITECTURES:-$(own_architectures)}")
    fi
  fi
  if [[ $1 == build && ${for_here:-} && (! -e $folder/CMakeCache.txt || -e $folder/for_here) ]]; then
    mapfile -t -O ${#options[@]} options < <(options_for_here)
    mkdir -p "$folder" && touch "$folder/for_here"
  elif [[ -e $folder/for_here ]]; then
    options=(-DWARPDEC_{SIMD=all,CUDA=ON,EMULATOR=ON} "${options[@]}")
  fi
  for option in "${options[@]}"; do
    grep -qxFs -- "$option" "$folder/options.txt" || stale=yes
  done
  if [[ $stale || ! -e $folder/CMakeCache.txt ]]; then
    [[ -e $folder/CMakeCache.txt ]] || options+=(-GNinja)
    cmake -S "$root" -B "$folder" --log-level=WARNING "${options[@]}"
    printf '%s\n' "${options[@]}" >"$folder/options.txt"
  fi
  [[ ${for_here:-} ]] || rm -f "$folder/for_here"
}

# configure_tests [CMAKE OPTION…]
configure_tests() {
  set_up_python tests/requirements.txt
  configure_in build -DWARPDEC_TESTS=ON -DWARPDEC_PYTHON=ON -DPython_EXECUTABLE="$deps/venv/bin/python" "$@"
}

# build_in FOLDER "TARGET…" [CMAKE OPTION…]. It prints nothing where there is nothing to do.
build_in() {
  local targets
  read -ra targets <<<"$2"
  mkdir -p "$deps"
  {
    flock 9
    configure_in "$1" "${@:3}"
    cmake --build "$root/$1" --parallel "$jobs" --target "${targets[@]}" |
      { grep --line-buffered -vE 'Re-checking globbed|no work to do' || true; }
  } 9>"$deps/lock"
}

build_product() { build_in build warpdec_cli; }
