// What a stream says about its pictures, apart from their samples.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace warpdec {

// Luma samples to cut from each side.
struct Crop {
  int32_t left = 0, right = 0, top = 0, bottom = 0;
};

// 0 / 0 where it is unknown.
struct Ratio {
  uint32_t numerator = 0, denominator = 0;
};

// Code points of ITU-T H.273; 2 is "unspecified".
struct ColourDescription {
  uint8_t primaries = 2, transfer = 2, matrix = 2;
  bool full_range = false;
  uint8_t chroma_location = 0;  // ChromaLocType
};

struct MasteringDisplay {
  std::array<std::array<uint16_t, 2>, 3> primaries{};  // x and y in 0.00002, as coded: green, blue, red
  std::array<uint16_t, 2> white_point{};
  uint32_t max_luminance = 0, min_luminance = 0;  // in 0.0001 cd/m2
};

// In cd/m2.
struct LightLevel {
  uint16_t max_content = 0, max_frame_average = 0;
};

// The flips come first.
struct Orientation {
  bool flip_horizontally = false, flip_vertically = false;
  uint16_t anticlockwise_degrees = 0;
};

// The type of the SEI message that tells of a picture's fields.
enum class StructureMessage : uint8_t { kNone = 0, kPictureTiming = 1, kFrameFieldInformation = 168 };

struct VideoMetadata {
  Crop crop;
  ColourDescription colour;
  Ratio sample_aspect;
  Ratio picture_rate;  // per second
  bool field = false;  // each picture is one field
  StructureMessage structure_message = StructureMessage::kNone;
  Orientation orientation;
  std::optional<MasteringDisplay> mastering_display;
  std::optional<LightLevel> light_level;
};

// A decoded picture hash SEI message.
struct PictureHash {
  enum class Method : uint8_t { kMd5, kCrc, kChecksum };
  Method method = Method::kMd5;
  int planes = 0;
  std::array<std::array<uint8_t, 16>, 3> digest{};  // 16, 2 or 4 bytes as coded, then zeros
};

}  // namespace warpdec
