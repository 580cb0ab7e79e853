# The Python package. It can be imported from python/ in the build folder, and pip installs the component `python`.
option(WARPDEC_STABLE_ABI "From Python 3.12 on, build the extension module for later ones too; needs CMake 3.26" OFF)
set(abi_component "")
set(abi_option "")
if(WARPDEC_STABLE_ABI)
  set(abi_component Development.SABIModule)
  set(abi_option STABLE_ABI)
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module ${abi_component})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind 3 CONFIG REQUIRED)
get_filename_component(python_folder ${Python_EXECUTABLE} DIRECTORY)
find_program(PATCHELF patchelf HINTS ${python_folder} REQUIRED)

warpdec_glob(extension_sources python/extension/*.cc)
nanobind_add_module(wd_extension NB_SUPPRESS_WARNINGS ${abi_option} ${extension_sources})
target_link_libraries(wd_extension PRIVATE wd_transcode)
set_target_properties(wd_extension PROPERTIES OUTPUT_NAME _native)

# Also in the build folder: Python may have loaded the system's OpenSSL, where libavformat needs a later one.
set(package ${PROJECT_BINARY_DIR}/python/warpdec)
set(bundle ${PROJECT_SOURCE_DIR}/scripts/bundle_libraries.py)
add_custom_command(
  OUTPUT ${package}/licenses/README.txt
  COMMAND Python::Interpreter -B ${bundle} ${PATCHELF} ${package} $<TARGET_FILE:wd_extension> $<TARGET_FILE:warpdec_cli>
  DEPENDS ${bundle} warpdec-core warpdec warpdec_cli wd_extension
  COMMENT "Bundling the Python package")
add_custom_target(warpdec_python ALL DEPENDS ${package}/licenses/README.txt)

warpdec_glob(modules python/warpdec/*.py)
foreach(module IN LISTS modules)
  get_filename_component(folder ${PROJECT_BINARY_DIR}/${module} DIRECTORY)
  file(MAKE_DIRECTORY ${folder})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${module} ${PROJECT_BINARY_DIR}/${module} SYMBOLIC)
endforeach()

if(SKBUILD)
  install(DIRECTORY ${package} DESTINATION . USE_SOURCE_PERMISSIONS COMPONENT python PATTERN *.py EXCLUDE)
endif()
