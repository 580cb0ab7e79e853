cmake_minimum_required(VERSION 3.22)
project(warpdec VERSION 0.1.0 DESCRIPTION "H.266/VVC and H.265/HEVC decoder for CUDA and the CPU" LANGUAGES C CXX)

option(WARPDEC_CUDA "Build the cuda back end if nvcc is found" ON)
option(WARPDEC_EMULATOR "Build the emulate back end" ON)
option(WARPDEC_TESTS "Build the tests" OFF)
option(WARPDEC_BENCHMARKS "Build the micro-benchmarks" OFF)
option(WARPDEC_WERROR "Treat warnings as errors" OFF)
option(WARPDEC_BMI2 "On x86-64, let the parser use BMI2 and LZCNT (Haswell, Zen and later)" ON)
set(WARPDEC_SIMD all CACHE STRING "all (chosen at run time), or only one of avx512, avx2, baseline")
set(WARPDEC_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined or thread")
set(WARPDEC_CUDA_ARCHITECTURES "75-real;80-real;90-real;100-real;120" CACHE STRING "GPUs to compile for")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/layers.cmake)

warpdec_add_layer(base USES Threads::Threads)
warpdec_add_layer(bitstream USES wd_base PkgConfig::LIBAV OPTIONS ${WARPDEC_PARSER_OPTIONS})
warpdec_add_layer(kernels USES wd_base wd_highway)
warpdec_add_layer(device USES wd_kernels PkgConfig::LIBAV EXCLUDE "^device/(cuda|emulator)/")
warpdec_add_layer(host USES wd_bitstream wd_device OPTIONS ${WARPDEC_PARSER_OPTIONS})

# Compiled twice: by nvcc for the cuda back end, and as C++ for the emulate back end.
warpdec_glob(WARPDEC_GPU_SOURCES kernels/*.cu device/cuda/*.cu device/cuda/*.cc)
if(WARPDEC_CUDA)
  include(cmake/cuda.cmake)
endif()
if(WARPDEC_EMULATOR)
  include(cmake/emulator.cmake)
endif()

include(cmake/products.cmake)
include(cmake/install.cmake)

if(WARPDEC_TESTS OR WARPDEC_BENCHMARKS)
  enable_testing()
  add_subdirectory(tests)
endif()
