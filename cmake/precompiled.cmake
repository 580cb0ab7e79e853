# Most files spend longer in the standard library's headers than in their own code. A compiler cache does better still,
# and works badly with precompiled headers.
include(CMakeDependentOption)
cmake_dependent_option(WARPDEC_PRECOMPILE "Precompile common system headers" ON "NOT CMAKE_CXX_COMPILER_LAUNCHER" OFF)

set(WARPDEC_STANDARD_HEADERS
    <algorithm> <array> <atomic> <bit> <chrono> <cmath> <condition_variable> <cstdint> <cstring> <deque> <functional>
    <memory> <mutex> <numeric> <optional> <span> <stdexcept> <string> <thread> <utility> <vector>)

# Precompiles the headers for `target`, or reuses those of the first target of the same `kind`. Targets of one kind must
# agree in their -O, -m and -fPIC options.
function(warpdec_precompile target kind)
  if(NOT WARPDEC_PRECOMPILE)
    return()
  endif()
  set(holder wd_precompiled_${kind})
  if(NOT TARGET ${holder})
    add_library(${holder} OBJECT EXCLUDE_FROM_ALL ${PROJECT_BINARY_DIR}/empty.cc)
    target_compile_options(${holder} PRIVATE $<TARGET_PROPERTY:${target},COMPILE_OPTIONS>)
    target_include_directories(${holder} SYSTEM PRIVATE $<TARGET_PROPERTY:${target},INCLUDE_DIRECTORIES>)
    target_precompile_headers(${holder} PRIVATE ${WARPDEC_STANDARD_HEADERS} ${ARGN})
    get_target_property(type ${target} TYPE)
    if(type STREQUAL EXECUTABLE)
      target_compile_options(${holder} PRIVATE -fPIE)
      set_target_properties(${holder} PROPERTIES POSITION_INDEPENDENT_CODE OFF)
    endif()
  endif()
  target_precompile_headers(${target} REUSE_FROM ${holder})
  # A file with options of its own reads the headers as usual.
  target_compile_options(${target} PRIVATE -Wno-error=invalid-pch)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # With the standard library precompiled, GCC sees overflows in its inlined copies that cannot happen.
    target_compile_options(${target} PRIVATE -Wno-stringop-overflow -Wno-stringop-overread -Wno-array-bounds)
  endif()
endfunction()
