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

# The kernels again, counting the basic blocks that each lane runs. -Og keeps those close to the source's lines.
# A program that is linked with these objects takes them in place of wd_emulator's.
list(FILTER emulated_sources INCLUDE REGEX "/emulated/kernels/")
add_library(wd_counted_kernels OBJECT EXCLUDE_FROM_ALL ${emulated_sources})
target_compile_options(wd_counted_kernels PRIVATE -Og -g1 -fsanitize-coverage=trace-pc)
add_library(wd_counting_runner OBJECT EXCLUDE_FROM_ALL device/emulator/block_runner.cc device/emulator/grid.cc)
foreach(target wd_counted_kernels wd_counting_runner)
  target_compile_definitions(${target} PRIVATE WARPDEC_LANE_PROFILE)
  target_link_libraries(${target} PRIVATE wd_base wd_emulated_cuda Boost::context)
endforeach()

add_library(wd_excerpt STATIC EXCLUDE_FROM_ALL tools/gpu/excerpt.cc)
target_link_libraries(wd_excerpt PUBLIC wd_media wd_host)
add_executable(picture_figures EXCLUDE_FROM_ALL tools/gpu/picture_figures.cc)
target_link_libraries(picture_figures PRIVATE wd_counted_kernels wd_counting_runner wd_excerpt nlohmann_json::nlohmann_json)
target_link_options(picture_figures PRIVATE -no-pie)  # so that the addresses that it prints are those of its file
