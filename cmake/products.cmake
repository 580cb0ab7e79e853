# The two libraries, and the transcoder and the command line, which see only their public API.
# Each library has its own copy of the C API's edge, which holds no state.
add_library(wd_boundary STATIC api/boundary.cc)
warpdec_precompile(wd_boundary plain)

warpdec_glob(api_sources api/*.cc)
list(REMOVE_ITEM api_sources api/boundary.cc)
add_library(wd_api OBJECT ${api_sources})
set_target_properties(wd_api PROPERTIES OPTIMIZE_DEPENDENCIES ON)
target_link_libraries(wd_api PUBLIC wd_host wd_boundary)
warpdec_precompile(wd_api plain)
target_compile_definitions(wd_api PRIVATE WARPDEC_VERSION="${PROJECT_VERSION}"
                                          $<$<BOOL:${WARPDEC_PARSER_OPTIONS}>:WARPDEC_NEEDS_AVX2>)
include(${CMAKE_CURRENT_LIST_DIR}/self_check.cmake)

warpdec_glob(media_sources media/*.cc)
# The reader receives with these, and the transcoder sends.
set(srt_sources media/source/libsrt.cc media/source/srt_socket.cc)
add_library(wd_srt OBJECT ${srt_sources})
target_link_libraries(wd_srt PRIVATE PkgConfig::LIBAV)
list(REMOVE_ITEM media_sources media/core_exports.cc ${srt_sources})
add_library(wd_media STATIC ${media_sources} $<TARGET_OBJECTS:wd_srt>)
set_target_properties(wd_media PROPERTIES OPTIMIZE_DEPENDENCIES ON)
target_link_libraries(wd_media PUBLIC wd_bitstream wd_boundary PkgConfig::LIBAV ${CMAKE_DL_LIBS})
warpdec_precompile(wd_media plain)

add_library(warpdec-core SHARED)
target_link_libraries(warpdec-core PRIVATE wd_api)
target_link_options(warpdec-core PRIVATE LINKER:-Bsymbolic-functions)

add_library(warpdec SHARED media/core_exports.cc)
target_link_libraries(warpdec PRIVATE -Wl,--whole-archive $<TARGET_FILE:wd_media> -Wl,--no-whole-archive wd_media
                                      warpdec-core)

set(exports ${PROJECT_SOURCE_DIR}/api/exports.map)
foreach(library warpdec-core warpdec)
  set_target_properties(${library} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0 LINK_DEPENDS ${exports})
  target_link_options(${library} PRIVATE LINKER:--version-script=${exports} LINKER:--as-needed)
  target_include_directories(${library} INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()

find_package(CLI11 2.1 CONFIG REQUIRED)
find_package(nlohmann_json 3.10 CONFIG REQUIRED)
# What the command and the transcoder share.
warpdec_glob(client_sources client/*.cc)
add_library(wd_client STATIC ${client_sources})
target_link_libraries(wd_client PUBLIC warpdec PkgConfig::LIBAV Threads::Threads)

warpdec_glob(transcode_sources transcode/*.cc)
add_library(wd_transcode STATIC ${transcode_sources} $<TARGET_OBJECTS:wd_srt>)
target_link_libraries(wd_transcode PUBLIC wd_client PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})

warpdec_glob(cli_sources cli/*.cc)
list(REMOVE_ITEM cli_sources cli/main.cc)
add_library(wd_cli STATIC ${cli_sources})
target_link_libraries(wd_cli PUBLIC wd_transcode PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)
set_target_properties(wd_client wd_transcode wd_cli PROPERTIES OPTIMIZE_DEPENDENCIES ON)
warpdec_precompile(wd_client command <filesystem>)
warpdec_precompile(wd_cli command <filesystem>)
# The transcoder touches no sample itself, so more would only cost time to build.
target_compile_options(wd_transcode PRIVATE -Og)
warpdec_precompile(wd_transcode transcoder <filesystem>)
add_executable(warpdec_cli cli/main.cc)
set_target_properties(warpdec_cli PROPERTIES OUTPUT_NAME warpdec)
target_link_libraries(warpdec_cli PRIVATE wd_cli)
target_link_options(warpdec_cli PRIVATE LINKER:--as-needed)
# Optimising these two header libraries takes long and gains nothing.
set_source_files_properties(cli/arguments.cc cli/json.cc transcode/option_words.cc transcode/records.cc
                            PROPERTIES COMPILE_OPTIONS -O0 SKIP_PRECOMPILE_HEADERS ON)
