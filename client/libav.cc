#include "client/libav.h"

#include <array>
#include <cstdio>
#include <cstring>

extern "C" {
#include <libavutil/mastering_display_metadata.h>
}

namespace warpdec::inline client {
namespace {

// The first says why; later ones only say that something failed. It is cleared at each check.
thread_local std::array<char, 256> logged_error;

}  // namespace

void hear_libav_log(void* source, int level, const char* format, va_list arguments) {
  warpdec_hear_libav_log(source, level, format, arguments);
  if (level <= AV_LOG_ERROR && logged_error[0] == '\0') {
    std::vsnprintf(logged_error.data(), logged_error.size(), format, arguments);
    logged_error[std::strcspn(logged_error.data(), "\n")] = '\0';
  }
}

void capture_libav_log() {
  av_log_set_level(AV_LOG_QUIET);
  av_log_set_callback(hear_libav_log);
}

int check_libav(int result, ExitCode code, const std::string& subject, const char* action) {
  if (result >= 0) {
    logged_error[0] = '\0';
    return result;
  }
  if (result == AVERROR(ENOMEM)) {
    throw std::bad_alloc();
  }
  if (result == AVERROR(EAGAIN)) {  // an encoder could not start its threads
    code = kUnsupported;
  }
  if (logged_error[0] == '\0') {
    av_strerror(result, logged_error.data(), logged_error.size());
  }
  const std::string cause = logged_error.data();
  logged_error[0] = '\0';
  throw Failure(code, subject, action + (": " + cause));
}

void add_light_metadata(const warpdec_display& display, AVFrame& image) {
  if (display.mastering_max_luminance != 0) {
    AVMasteringDisplayMetadata& mastering = *not_null(av_mastering_display_metadata_create_side_data(&image));
    for (int axis = 0; axis < 2; ++axis) {
      for (int colour = 0; colour < 3; ++colour) {
        mastering.display_primaries[colour][axis] = {display.mastering_primaries[colour][axis], 50'000};
      }
      mastering.white_point[axis] = {display.mastering_white_point[axis], 50'000};
    }
    mastering.max_luminance = {static_cast<int>(display.mastering_max_luminance), 10'000};
    mastering.min_luminance = {static_cast<int>(display.mastering_min_luminance), 10'000};
    mastering.has_primaries = mastering.has_luminance = 1;
  }
  if (display.max_content_light != 0) {
    *not_null(av_content_light_metadata_create_side_data(&image)) = {display.max_content_light,
                                                                     display.max_frame_average_light};
  }
}

}  // namespace warpdec::inline client
