# The emulate back end: WARPDEC_GPU_SOURCES as C++, against the stand-in runtime of device/emulator/.
warpdec_glob(runtime_sources device/emulator/*.cc)
find_package(Boost CONFIG REQUIRED COMPONENTS context)

# A file has one language in a directory, so each is reached through a .cc that includes it.
set(emulated_sources "")
foreach(source IN LISTS WARPDEC_GPU_SOURCES)
  set(wrapper ${PROJECT_BINARY_DIR}/emulated/${source}.cc)
  file(CONFIGURE OUTPUT ${wrapper} CONTENT "#include \"${source}\"  // NOLINT(bugprone-suspicious-include)\n")
  list(APPEND emulated_sources ${wrapper})
endforeach()

# What a file needs to be compiled against the stand-in. CUDA code casts freely between samples and words.
add_library(wd_emulated_cuda INTERFACE)
target_include_directories(wd_emulated_cuda BEFORE INTERFACE ${PROJECT_SOURCE_DIR}/device/emulator/include)
target_compile_options(wd_emulated_cuda INTERFACE -fno-strict-aliasing -Wno-unknown-pragmas)

add_library(wd_emulator STATIC ${runtime_sources} ${emulated_sources})
target_link_libraries(wd_emulator PUBLIC wd_base PRIVATE wd_emulated_cuda Boost::context)
warpdec_precompile(wd_emulator plain)
target_link_libraries(wd_device PUBLIC wd_emulator)
target_compile_definitions(wd_device PUBLIC WARPDEC_HAS_EMULATOR)

option(WARPDEC_LANE_PROFILE "Count the basic blocks that each emulated lane runs; several times slower" OFF)
if(WARPDEC_LANE_PROFILE)
  list(FILTER emulated_sources INCLUDE REGEX "/emulated/kernels/")
  set_property(SOURCE ${emulated_sources} APPEND PROPERTY COMPILE_OPTIONS -fsanitize-coverage=trace-pc)
  set_property(SOURCE device/emulator/block_runner.cc APPEND PROPERTY COMPILE_DEFINITIONS WARPDEC_LANE_PROFILE)
endif()

add_library(wd_excerpt STATIC EXCLUDE_FROM_ALL tools/gpu/excerpt.cc)
target_link_libraries(wd_excerpt PUBLIC wd_media wd_host)
add_executable(picture_figures EXCLUDE_FROM_ALL tools/gpu/picture_figures.cc)
target_link_libraries(picture_figures PRIVATE wd_excerpt)
