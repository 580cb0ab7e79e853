find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)

# FFmpeg 7.1 is the first that demuxes VVC from both TS and MP4. From Matroska it takes a later one.
pkg_check_modules(LIBAV REQUIRED IMPORTED_TARGET libavformat>=61.7 libavcodec libavutil libswresample)
pkg_check_modules(HIGHWAY REQUIRED IMPORTED_TARGET libhwy>=1.2)
add_library(wd_highway INTERFACE)
target_link_libraries(wd_highway INTERFACE PkgConfig::HIGHWAY)
