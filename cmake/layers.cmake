# Sets `result` to the files that match the patterns, relative to the project's root.
function(warpdec_glob result)
  list(TRANSFORM ARGN PREPEND ${PROJECT_SOURCE_DIR}/)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${ARGN})
  set(${result} ${files} PARENT_SCOPE)
endfunction()

# Makes the static library wd_<layer> from the .cc files below the folder <layer>. A subfolder is also a target of its
# own, such as wd_kernels_inter.
function(warpdec_add_layer layer)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" EXCLUDE "USES;OPTIONS")
  warpdec_glob(sources ${layer}/*.cc)
  if(arg_EXCLUDE)
    list(FILTER sources EXCLUDE REGEX ${arg_EXCLUDE})
  endif()

  add_library(wd_${layer} STATIC)
  set_target_properties(wd_${layer} PROPERTIES LINKER_LANGUAGE CXX)
  target_link_libraries(wd_${layer} PUBLIC ${arg_USES})
  target_compile_options(wd_${layer} PRIVATE ${arg_OPTIONS})
  # CMake wants a source even where a layer has only headers.
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/empty.cc CONTENT "")
  target_sources(wd_${layer} PRIVATE ${PROJECT_BINARY_DIR}/empty.cc)

  foreach(source IN LISTS sources)
    set(target wd_${layer})
    if(source MATCHES "^${layer}/([^/]+)/")
      set(target wd_${layer}_${CMAKE_MATCH_1})
    endif()
    if(NOT TARGET ${target})
      add_library(${target} OBJECT)
      set_target_properties(${target} PROPERTIES OPTIMIZE_DEPENDENCIES ON)
      target_link_libraries(${target} PRIVATE ${arg_USES})
      target_compile_options(${target} PRIVATE ${arg_OPTIONS})
      target_sources(wd_${layer} PRIVATE $<TARGET_OBJECTS:${target}>)
    endif()
    target_sources(${target} PRIVATE ${PROJECT_SOURCE_DIR}/${source})
  endforeach()
endfunction()
