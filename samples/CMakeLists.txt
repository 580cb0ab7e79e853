# Builds against an installed warpdec: cmake -S samples -B build-samples -DCMAKE_PREFIX_PATH=<its prefix>
cmake_minimum_required(VERSION 3.22)
project(warpdec_samples LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 17)

find_package(warpdec REQUIRED)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBAV REQUIRED IMPORTED_TARGET libavformat libavcodec)

add_executable(decode_file decode_file.c)
target_link_libraries(decode_file warpdec::warpdec)

add_executable(own_demuxer own_demuxer.c)
target_link_libraries(own_demuxer warpdec::warpdec PkgConfig::LIBAV)

add_executable(shared_context shared_context.cc)
target_link_libraries(shared_context warpdec::warpdec Threads::Threads)

include(CheckLanguage)
check_language(CUDA)
if(CMAKE_CUDA_COMPILER)
  set(CMAKE_CUDA_ARCHITECTURES 75 CACHE STRING "GPUs to compile for")
  enable_language(CUDA)
  add_executable(device_frame device_frame.cu)
  target_link_libraries(device_frame warpdec::warpdec)
endif()
