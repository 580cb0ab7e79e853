# The Python package. It can be imported from python/ in the build folder, and pip installs the component `python`.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind 3 CONFIG REQUIRED)

set(package ${PROJECT_BINARY_DIR}/python/warpdec)
warpdec_glob(extension_sources python/extension/*.cc)
nanobind_add_module(warpdec_python NB_SUPPRESS_WARNINGS ${extension_sources})
target_link_libraries(warpdec_python PRIVATE warpdec)
add_dependencies(warpdec_python warpdec_cli)
set_target_properties(warpdec_python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package})

file(MAKE_DIRECTORY ${package}/bin)
file(CREATE_LINK ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/warpdec ${package}/bin/warpdec SYMBOLIC)
warpdec_glob(modules python/warpdec/*.py)
foreach(module IN LISTS modules)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${module} ${PROJECT_BINARY_DIR}/${module} SYMBOLIC)
endforeach()

if(SKBUILD)
  install(CODE "execute_process(COMMAND_ERROR_IS_FATAL ANY COMMAND [[${Python_EXECUTABLE}]]
                  [[${PROJECT_SOURCE_DIR}/scripts/bundle_libraries.py]] \"\${CMAKE_INSTALL_PREFIX}/warpdec\"
                  [[$<TARGET_FILE:warpdec_python>]] [[$<TARGET_FILE:warpdec_cli>]])"
          COMPONENT python)
endif()
