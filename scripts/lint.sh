# Sourced by ./run, after build.sh and plugins.sh.
# shellcheck shell=bash

# From version 22, clang-tidy does not check system headers, which makes it five times as fast.
find_clang_tidy() {
  local own=$deps/lint/bin/clang-tidy
  if [[ $(clang-tidy --version 2>/dev/null) == *"version 22."* ]]; then
    command -v clang-tidy
    return
  fi
  [[ -x $own ]] || prefix=$deps/lint install_packages 'clang-tools=22.1' 'clang-22' >&2
  echo "$own"
}

# lint [FILE…]. It runs every linter, so that one run shows all that there is to mend.
lint() {
  local files=() file cxx=() tidied=() gstreamer_files=() python=() shell=() failed=()
  if (($#)); then
    mapfile -t files < <(realpath --relative-to="$root" -- "$@")
  else
    mapfile -t files < <(git -C "$root" ls-files --cached --others --exclude-standard)
  fi
  cd "$root" || return
  for file in "${files[@]}"; do
    [[ -f $file ]] || continue
    case $file in
      plugins/ffmpeg/*.[ch]) cxx+=("$file") ;; # these compile only inside FFmpeg's tree
      plugins/gstreamer/*.h | plugins/gstreamer/*.cc | */seeking_pipeline.c) cxx+=("$file") gstreamer_files+=("$file") ;;
      *.h | *.hpp | *.cuh | *.c | *.cc | *.cu) cxx+=("$file") tidied+=("$file") ;;
      *.py | *.pyi) python+=("$file") ;;
      *.sh | run | .ci/run) shell+=("$file") ;;
    esac
  done

  check() {
    echo "$1"
    "${@:2}" || failed+=("$1")
  }
  if ((${#python[@]})); then
    { has ruff && has mypy && (($#)); } || set_up_python tests/requirements.txt
    check "ruff format" ruff format --check "${python[@]}"
    check "ruff check" ruff check "${python[@]}"
    check mypy mypy
  fi
  if ((${#shell[@]})) && has shellcheck; then
    check shellcheck shellcheck --external-sources --severity=warning --exclude=SC2154 "${shell[@]}"
  fi
  if ((${#cxx[@]})); then
    has clang-format || fail "install clang-format; CI uses version 14"
    [[ -e build/compile_commands.json ]] || configure_tests
    check includes python3 scripts/check_includes.py
    check clang-format clang-format --dry-run --Werror "${cxx[@]}"
  fi
  tidy() { python3 scripts/tidy.py --program "$(find_clang_tidy)" --jobs "$jobs" "$@"; }
  ((${#tidied[@]} == 0)) || check clang-tidy tidy "${tidied[@]}"
  if ((${#gstreamer_files[@]})); then
    configure_gstreamer_plugin
    check "clang-tidy, with GStreamer" tidy --build build/gstreamer "${gstreamer_files[@]}"
  fi
  ((${#failed[@]} == 0)) || fail "these found faults: ${failed[*]}"
}
