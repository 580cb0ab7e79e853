find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)

# FFmpeg 7.1 is the first that demuxes VVC from all of TS, MP4 and Matroska.
pkg_check_modules(LIBAV REQUIRED IMPORTED_TARGET libavformat>=61.7 libavcodec libavutil libswresample)
pkg_check_modules(HIGHWAY REQUIRED IMPORTED_TARGET libhwy>=1.2)
add_library(wd_highway INTERFACE)
target_link_libraries(wd_highway INTERFACE PkgConfig::HIGHWAY)
