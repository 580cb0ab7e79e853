# Given as CMAKE_PROJECT_INCLUDE, it makes the FFmpeg that is installed in WARPDEC_FFMPEG the one that is used, even where
# another one's headers lie beside Highway's or Boost's.
list(PREPEND CMAKE_PREFIX_PATH ${WARPDEC_FFMPEG})
include_directories(BEFORE SYSTEM ${WARPDEC_FFMPEG}/include)
