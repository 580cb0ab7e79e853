# Spells out the bytes of api/self_check.266 for api/self_check.cc.
set(clip ${PROJECT_SOURCE_DIR}/api/self_check.266)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${clip})
file(READ ${clip} bytes HEX)
string(REGEX REPLACE "(..)" "0x\\1," bytes ${bytes})
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/self_check_clip.inc CONTENT "${bytes}\n")
target_include_directories(wd_api PRIVATE ${PROJECT_BINARY_DIR}/generated)
