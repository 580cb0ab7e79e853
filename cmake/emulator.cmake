# The emulate back end: WARPDEC_GPU_SOURCES as C++, against the stand-in runtime of device/emulator/.
warpdec_glob(runtime_sources device/emulator/*.cc)
if(NOT runtime_sources)
  return()
endif()
find_package(Boost CONFIG REQUIRED COMPONENTS context)

# A file has one language in a directory, so each is reached through a .cc that includes it.
set(emulated_sources "")
foreach(source IN LISTS WARPDEC_GPU_SOURCES)
  set(wrapper ${PROJECT_BINARY_DIR}/emulated/${source}.cc)
  file(CONFIGURE OUTPUT ${wrapper} CONTENT "#include \"${source}\"  // NOLINT(bugprone-suspicious-include)\n")
  list(APPEND emulated_sources ${wrapper})
endforeach()

add_library(wd_emulator STATIC ${runtime_sources} ${emulated_sources})
target_link_libraries(wd_emulator PUBLIC wd_base Boost::context)
target_link_libraries(wd_device PUBLIC wd_emulator)
target_compile_definitions(wd_device PUBLIC WARPDEC_HAS_EMULATOR)
