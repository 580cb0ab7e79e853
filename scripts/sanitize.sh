# Sourced by ./run, after build.sh. The runs under sanitizers, each kind in a build folder of its own.
# shellcheck shell=bash

# Prints a Clang that has libFuzzer, and fetches one if the system's lacks it.
find_clang() {
  local own=$deps/clang/bin/clang++
  if echo 'extern "C" int LLVMFuzzerTestOneInput() { return 0; }' |
    clang++ -fsanitize=address,fuzzer -x c++ - -o /dev/null &>/dev/null; then
    command -v clang++
    return
  fi
  [[ -x $own ]] || prefix=$deps/clang install_packages 'clangxx>=16' 'compiler-rt>=16' >&2
  echo "$own"
}

# build_sanitized FOLDER SANITIZERS "TARGET…" [CMAKE OPTION…]. One SIMD target and -O1 keep it short.
build_sanitized() {
  local simd=baseline
  ! grep -qsw avx2 /proc/cpuinfo || simd=avx2
  set_up_python tests/requirements.txt
  build_in "$1" "$3" -DWARPDEC_SANITIZE="$2" -DWARPDEC_SIMD=$simd -DWARPDEC_CUDA=OFF -DWARPDEC_TESTS=ON \
    -DCMAKE_CXX_FLAGS_RELEASE='-O1 -g1' -DPython_EXECUTABLE="$deps/venv/bin/python" "${@:4}"
}

build_with_asan() {
  local clang
  clang=$(find_clang)
  build_sanitized build-asan address,undefined "$1" -DWARPDEC_FUZZ=ON -DCMAKE_CXX_COMPILER="$clang"
}

# run_fuzzers FOLDER SECONDS. What they learn, and the inputs that fail, stay in build/fuzz.
run_fuzzers() {
  local programs=$1 work=$root/build/fuzz name sample
  # With so many features, the entropic schedule would take half of the time.
  local options=(-max_len=12288 -len_control=0 -entropic=0 -timeout=60 -malloc_limit_mb=256 -artifact_prefix="$work/")
  mkdir -p "$work/corpus"
  find "$root/tests/clips" -type f ! -name '*.tsv' ! -name '*.md' -exec cp -t "$work/corpus" {} +
  for name in parser_fuzzer decoder_fuzzer; do
    "$programs/$name" "${options[@]}" -max_total_time="$2" -verbosity=0 -print_final_stats=1 "$work/corpus"
  done
  mapfile -t sample < <(find "$work/corpus" -type f | shuf -n $(($2 / 4 + 1)))
  WARPDEC_FUZZ_EMULATE=1 "$programs/decoder_fuzzer" "${options[@]}" -timeout=600 "${sample[@]}" 2>&1 |
    { grep -vE '^(Running|Executed)' || true; }
  echo "${#sample[@]} inputs ran on emulate."
}

# fuzz [SECONDS]
fuzz() {
  [[ ${1:-1} =~ ^[1-9][0-9]*$ ]] || fail "fuzz takes the number of seconds for each fuzzer"
  build_with_asan "parser_fuzzer decoder_fuzzer"
  run_fuzzers "$root/build-asan/tests" "${1:-1200}"
}

gpu_programs=(device_emulator_emulator_test device_cuda_streams_test device_cuda_dispatcher_test
  device_cuda_cuda_backend_test)

# run_emulated FOLDER. The first program shows that the sanitizer sees faults that are planted in kernels.
run_emulated() {
  "$1/tests/device_emulator_emulator_test" --gtest_brief=1
  "$1/tests/device_cuda_streams_test" --gtest_brief=1 --gtest_filter='*InAnyOrder*'
  "$1/tests/device_cuda_dispatcher_test" --gtest_brief=1
  "$1/tests/device_cuda_cuda_backend_test" --gtest_brief=1
}

test_under_sanitizers() {
  local name programs=(api_api_test api_limits_test api_damage_test api_photo_damage_test api_allocation_test)
  cd "$root" || return
  build_with_asan "${programs[*]} ${gpu_programs[*]}"
  for name in "${programs[@]}"; do
    WARPDEC_DAMAGE_CASES=2000 "build-asan/tests/$name" --gtest_brief=1
  done
  run_emulated build-asan
  fuzz 60
  build_sanitized build-tsan thread "api_api_test api_limits_test ${gpu_programs[*]}"
  run_emulated build-tsan
  build-tsan/tests/api_api_test --gtest_brief=1 --gtest_filter='*Threads'
  build-tsan/tests/api_limits_test --gtest_brief=1
}
