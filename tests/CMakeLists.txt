# Each *_test.cc and *_bench.cc is a program named after its path: kernels/sao_test.cc gives kernels_sao_test.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
find_package(GTest REQUIRED)

# What the tests of a folder link. Other .cc files of that folder are shared by its tests.
set(uses_base wd_base PkgConfig::LIBAV)
set(uses_bitstream wd_bitstream)
set(uses_support wd_device)
set(uses_kernels wd_tests_support)
set(uses_device wd_tests_support $<TARGET_NAME_IF_EXISTS:wd_emulated_cuda>)
set(uses_host wd_host wd_tests_support)
set(uses_media wd_media)
set(uses_transcode wd_tests_api wd_transcode)
set(uses_api PkgConfig::LIBAV warpdec)

foreach(folder base bitstream support kernels device host api media transcode)
  warpdec_glob(sources tests/${folder}/*.cc)
  if(NOT WARPDEC_EMULATOR)
    list(FILTER sources EXCLUDE REGEX "/(cuda|emulator)[/_]")
  endif()
  set(shared ${sources})
  list(FILTER shared EXCLUDE REGEX "_(test|bench)\\.cc$")
  list(TRANSFORM shared PREPEND ${PROJECT_SOURCE_DIR}/)
  if(shared)
    add_library(wd_tests_${folder} STATIC ${shared})
    target_link_libraries(wd_tests_${folder} PUBLIC ${uses_${folder}} GTest::gtest)
    warpdec_precompile(wd_tests_${folder} plain)
  else()
    add_library(wd_tests_${folder} INTERFACE)
    target_link_libraries(wd_tests_${folder} INTERFACE ${uses_${folder}})
  endif()

  foreach(source IN LISTS sources)
    string(REGEX REPLACE "^tests/(.*)\\.cc$" "\\1" name ${source})
    string(REPLACE / _ name ${name})
    if(WARPDEC_TESTS AND name MATCHES "_test$")
      add_executable(${name} ${PROJECT_SOURCE_DIR}/${source})
      target_link_libraries(${name} PRIVATE wd_tests_${folder} GTest::gtest_main)
      # Tests spend longer compiling than running.
      target_compile_options(${name} PRIVATE -O1)
      warpdec_precompile(${name} tests <random> <gtest/gtest.h>)
      add_test(NAME ${name} COMMAND ${name} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
      set_tests_properties(${name} PROPERTIES LABELS ${folder} TIMEOUT 600)
    elseif(WARPDEC_BENCHMARKS AND name MATCHES "_bench$")
      find_package(benchmark REQUIRED)
      add_executable(${name} ${PROJECT_SOURCE_DIR}/${source})
      target_link_libraries(${name} PRIVATE wd_tests_${folder} benchmark::benchmark_main)
    endif()
  endforeach()
endforeach()

# The differential harness needs this one file of the host; kernel tests need not wait for the rest to build.
warpdec_glob(wavefront_plan host/wavefront_plan.cc)
list(TRANSFORM wavefront_plan PREPEND ${PROJECT_SOURCE_DIR}/)
target_sources(wd_tests_support PRIVATE ${wavefront_plan})

if(NOT WARPDEC_TESTS)
  return()
endif()
add_subdirectory(fuzz)
if(NOT WARPDEC_SANITIZE)
  include(host/schedule/races.cmake)
endif()

# All tests of the kernels as one program, for gpu-check.
warpdec_glob(kernel_tests tests/kernels/*_test.cc)
list(TRANSFORM kernel_tests PREPEND ${PROJECT_SOURCE_DIR}/)
add_executable(kernel_tests EXCLUDE_FROM_ALL ${kernel_tests})
target_link_libraries(kernel_tests PRIVATE wd_tests_kernels GTest::gtest_main)
target_link_options(kernel_tests PRIVATE LINKER:--as-needed)
target_compile_options(kernel_tests PRIVATE -O1)
warpdec_precompile(kernel_tests tests <random> <gtest/gtest.h>)
set_target_properties(kernel_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter)

# Runs tests/<path>.py with pytest, as a test named after the path. Further arguments are NAME=VALUE of its environment.
function(warpdec_add_python_test path)
  string(REPLACE / _ name ${path})
  string(REGEX REPLACE "/.*" "" folder ${path})
  add_test(NAME ${name} COMMAND Python::Interpreter -m pytest -q -rs -p no:cacheprovider tests/${path}.py
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set(environment WARPDEC=$<TARGET_FILE:warpdec_cli> WARPDEC_DEPENDENCIES=${LIBAV_libavformat_PREFIX}
                  WARPDEC_BUILT_SIMD=${WARPDEC_SIMD}
                  PYTHONPATH=${PROJECT_BINARY_DIR}/python CC=${CMAKE_C_COMPILER} CXX=${CMAKE_CXX_COMPILER} ${ARGN})
  set_tests_properties(${name} PROPERTIES LABELS ${folder} TIMEOUT 600 ENVIRONMENT "${environment}")
endfunction()

warpdec_add_python_test(tools/sass_test)
warpdec_glob(scripts tests/cli/*_test.py tests/docs/*_test.py tests/media/*_test.py tests/transcode/*_test.py)
foreach(script IN LISTS scripts)
  string(REGEX REPLACE "^tests/(.*)\\.py$" "\\1" path ${script})
  warpdec_add_python_test(${path})
endforeach()

warpdec_add_python_test(transcode/browser_check)
set_tests_properties(transcode_browser_check PROPERTIES LABELS "transcode;full")

# A test for each set of streams. `./run test` leaves out the label `full`, and `./run test --full` the label `quick`.
file(GLOB tables clips/expected.tsv ${PROJECT_SOURCE_DIR}/../shared/vectors/*/*.tsv)
list(TRANSFORM tables REPLACE "/[^/]+$" "")
list(REMOVE_DUPLICATES tables)
foreach(folder IN LISTS tables)
  get_filename_component(set ${folder} NAME)
  set(check Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/streams/check_streams.py
            --warpdec $<TARGET_FILE:warpdec_cli> ${folder})
  add_test(NAME streams_${set} COMMAND ${check})
  add_test(NAME streams_${set}_full COMMAND ${check} --full)
  set_tests_properties(streams_${set} PROPERTIES LABELS "streams;quick" TIMEOUT 1800 PROCESSORS 2)
  set_tests_properties(streams_${set}_full PROPERTIES LABELS "streams;full" TIMEOUT 3600 PROCESSORS 2)
endforeach()

set(emulated_sample "")
if(WARPDEC_EMULATOR)
  target_link_libraries(device_cuda_streams_test PRIVATE wd_excerpt)
  target_link_libraries(device_cuda_context_test PRIVATE wd_api wd_excerpt)
  add_test(NAME device_cuda_streams_full COMMAND device_cuda_streams_test --gtest_filter=*EverySmallStream
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(device_cuda_streams_full PROPERTIES LABELS "device;full" TIMEOUT 3600
                       ENVIRONMENT WARPDEC_TEST_FULL=1)
  warpdec_add_python_test(tools/gpu_check_test)
  add_executable(emulated_device_frame package/emulated_device_frame.cc)
  target_link_libraries(emulated_device_frame PRIVATE wd_api wd_media wd_emulated_cuda)
  set(emulated_sample $<TARGET_FILE:emulated_device_frame>)
endif()
warpdec_add_python_test(package/package_test WARPDEC_BUILD=${PROJECT_BINARY_DIR} CMAKE=${CMAKE_COMMAND}
                        WARPDEC_EMULATED_SAMPLE=${emulated_sample})
warpdec_add_python_test(package/bundle_test)
set_tests_properties(package_bundle_test PROPERTIES LABELS "package;full" TIMEOUT 3600 RUN_SERIAL ON)
warpdec_add_python_test(package/wheel_test)
set_tests_properties(package_wheel_test PROPERTIES LABELS "package;full" TIMEOUT 3600 RUN_SERIAL ON)
foreach(name ffmpeg gstreamer)
  warpdec_add_python_test(plugins/${name}_test WARPDEC_LARGEST_STREAM=30000)
  set_tests_properties(plugins_${name}_test PROPERTIES LABELS "plugins;full" TIMEOUT 3600)
endforeach()
string(REPLACE ";" : prefix_path "${CMAKE_PREFIX_PATH}")
warpdec_add_python_test(package/source_build_test WARPDEC_PREFIX_PATH=${prefix_path})
set_tests_properties(package_source_build_test PROPERTIES LABELS "package;full" TIMEOUT 3600 RUN_SERIAL ON)

warpdec_add_python_test(arm/arm_test CMAKE=${CMAKE_COMMAND})
set_tests_properties(arm_arm_test PROPERTIES LABELS "arm;full" TIMEOUT 3600 RUN_SERIAL ON)
# So that the linters know how it is compiled.
add_library(arm_program OBJECT EXCLUDE_FROM_ALL arm/decode_streams.cc)

if(WARPDEC_PYTHON)
  foreach(name audio augment broken_headers cheap_open containers context decoder fields film_grain idle image inspect
               layers loader output processes samplers seeking sei stream tone_map)
    warpdec_add_python_test(python/${name}_test)
  endforeach()
  warpdec_add_python_test(ray/ray_test)
  set_tests_properties(ray_ray_test PROPERTIES LABELS "python;full" PROCESSORS 2)
  # torchcodec brings no FFmpeg of its own.
  foreach(name torch hugging_face install large_seeking)
    warpdec_add_python_test(python/${name}_test LD_LIBRARY_PATH=${LIBAV_libavformat_LIBDIR})
    set_tests_properties(python_${name}_test PROPERTIES LABELS "python;full" TIMEOUT 3600)
  endforeach()
endif()

# For tools/hevc_clips/parser_coverage.py. Its own objects take the place of those in wd_host.
file(GLOB hevc_parser CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/bitstream/hevc/*.cc ${PROJECT_SOURCE_DIR}/host/hevc/*.cc)
add_executable(hevc_coverage EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/tools/hevc_clips/parse_clips.cc ${hevc_parser})
target_compile_options(hevc_coverage PRIVATE -O0 --coverage -fprofile-update=atomic)
target_link_libraries(hevc_coverage PRIVATE wd_host --coverage)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  warpdec_add_python_test(tools/parser_coverage_test WARPDEC_BUILD=${PROJECT_BINARY_DIR})
  set_tests_properties(tools_parser_coverage_test PROPERTIES LABELS "tools;full" RUN_SERIAL ON)
endif()
