# The cuda back end: WARPDEC_GPU_SOURCES through nvcc.
include(CheckLanguage)
if(CMAKE_CUDA_HOST_COMPILER)  # the check heeds only the environment, and overwrites the variable
  set(ENV{CUDAHOSTCXX} ${CMAKE_CUDA_HOST_COMPILER})
endif()
check_language(CUDA)
if(NOT CMAKE_CUDA_COMPILER)
  message(STATUS "No nvcc: building without the cuda back end")
  return()
endif()

set(CMAKE_CUDA_ARCHITECTURES ${WARPDEC_CUDA_ARCHITECTURES})
set(CMAKE_CUDA_RUNTIME_LIBRARY Static)
set(CMAKE_CUDA_STANDARD 20)
set(CMAKE_CUDA_VISIBILITY_PRESET hidden)
enable_language(CUDA)
# CMake learnt these in 3.25.2.
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
find_package(CUDAToolkit REQUIRED)

add_library(wd_cuda STATIC ${WARPDEC_GPU_SOURCES})
target_compile_options(wd_cuda PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:--expt-relaxed-constexpr>)
target_link_libraries(wd_cuda PRIVATE wd_base CUDA::cudart_static ${CMAKE_DL_LIBS})
string(REPLACE ";" " " built_architectures "${WARPDEC_CUDA_ARCHITECTURES}")
set_property(SOURCE device/cuda/shared_gpu.cc APPEND PROPERTY COMPILE_DEFINITIONS
             WARPDEC_BUILT_ARCHITECTURES="${built_architectures}")
target_link_libraries(wd_device PUBLIC wd_cuda)
target_compile_definitions(wd_device PUBLIC WARPDEC_HAS_CUDA)

set(kernel_sources ${WARPDEC_GPU_SOURCES})
list(FILTER kernel_sources INCLUDE REGEX "^kernels/")
if(WARPDEC_WERROR)
  set_property(SOURCE ${kernel_sources} APPEND PROPERTY COMPILE_OPTIONS
               -Werror=all-warnings -Xptxas=--warn-on-spills,--warning-as-error)
  set_property(SOURCE device/cuda/unpack.cu APPEND PROPERTY COMPILE_OPTIONS
               -Xptxas=--warn-on-local-memory-usage,--warning-as-error)
endif()

# The target kernel_report compiles the kernels for four generations of cards, and prints what each would use. The
# instructions are counted for sm_90, whose code the target counted_cubins makes.
set(reported "")
set(counted "")
foreach(source IN LISTS kernel_sources)
  foreach(gpu sm_75 sm_89 sm_90 sm_120)
    set(stem ${PROJECT_BINARY_DIR}/kernel_report.d/${source}.${gpu})
    get_filename_component(folder ${stem} DIRECTORY)
    file(MAKE_DIRECTORY ${folder})
    add_custom_command(
      OUTPUT ${stem}.ptx ${stem}.log ${stem}.cubin
      COMMAND ${CMAKE_CUDA_COMPILER} -std=c++20 --expt-relaxed-constexpr -arch=${gpu} -I${PROJECT_SOURCE_DIR}
              -lineinfo -MD -MF ${stem}.d -ptx -o ${stem}.ptx ${PROJECT_SOURCE_DIR}/${source}
      COMMAND ${CUDAToolkit_BIN_DIR}/ptxas -v -lineinfo -arch=${gpu} -o ${stem}.cubin ${stem}.ptx 2> ${stem}.log
      DEPENDS ${source}
      DEPFILE ${stem}.d
      COMMENT "Measuring ${source} for ${gpu}")
    list(APPEND reported ${stem}.ptx)
  endforeach()
  list(APPEND counted ${PROJECT_BINARY_DIR}/kernel_report.d/${source}.sm_90.cubin)
endforeach()
add_custom_target(counted_cubins DEPENDS ${counted})
add_executable(print_kernel_report EXCLUDE_FROM_ALL tools/gpu/kernel_report.cc)
target_include_directories(print_kernel_report SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
add_custom_target(kernel_report COMMAND print_kernel_report ${reported} DEPENDS ${reported} USES_TERMINAL)
add_dependencies(kernel_report counted_cubins)
