# Settings that every target shares.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include_directories(${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)

function(warpdec_add_cxx_options)
  add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:${ARGN}>")
endfunction()

warpdec_add_cxx_options(-Wall -Wextra -fno-semantic-interposition)
if(WARPDEC_WERROR)
  warpdec_add_cxx_options(-Werror)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 warns falsely about "literal" + std::string (its bug 105329).
  warpdec_add_cxx_options(-Wno-restrict)
endif()

if(WARPDEC_SANITIZE)
  warpdec_add_cxx_options(-fsanitize=${WARPDEC_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${WARPDEC_SANITIZE})
endif()

set(WARPDEC_PARSER_OPTIONS "")
if(WARPDEC_AVX2_PARSER AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  # The C API refuses to start on a processor without them.
  set(WARPDEC_PARSER_OPTIONS -mavx2 -mbmi -mbmi2 -mlzcnt -mmovbe -mpopcnt)
endif()

if(WARPDEC_FUZZ)
  # Only the parsers steer the fuzzer. Counting the kernels' branches too would slow it several times over.
  list(APPEND WARPDEC_PARSER_OPTIONS -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp
       -fno-sanitize-coverage=stack-depth)
endif()

# Each Highway target compiles every SIMD file once more, so there are few. A single one gives the same code for that
# target sooner, and a binary that runs only on processors that have it.
if(WARPDEC_SIMD STREQUAL all)
  set(targets "HWY_AVX3_DL|HWY_AVX2|HWY_SSE2|HWY_NEON_WITHOUT_AES|HWY_EMU128|HWY_SCALAR")
  warpdec_add_cxx_options("-DHWY_DISABLED_TARGETS=(~(${targets}))")
elseif(WARPDEC_SIMD STREQUAL avx512)
  warpdec_add_cxx_options(-DHWY_COMPILE_ONLY_STATIC -DHWY_BASELINE_TARGETS=HWY_AVX3_DL)
elseif(WARPDEC_SIMD STREQUAL avx2)
  warpdec_add_cxx_options(-DHWY_COMPILE_ONLY_STATIC -DHWY_BASELINE_TARGETS=HWY_AVX2)
elseif(WARPDEC_SIMD STREQUAL baseline)
  warpdec_add_cxx_options(-DHWY_COMPILE_ONLY_STATIC)
else()
  message(FATAL_ERROR "WARPDEC_SIMD must be all, avx512, avx2 or baseline")
endif()
