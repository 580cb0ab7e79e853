#include "client/spelling.h"

#include <algorithm>
#include <array>
#include <string_view>

namespace warpdec::inline client {
namespace {

struct Spelling {
  std::string_view theirs;  // with a space on each side of each
  const char* ours;
};

constexpr std::array<Spelling, 17> kSpellings = {{
    {" -i ", "name the input without it"},
    {" -ss ", "write --start, with a time such as 90s or 00:01:30"},
    {" -to -t ", "write --end, with the time to stop at, such as 90s or 00:01:30"},
    {" -frames -frames:v -vframes ", "write --frames, or for transcode --end"},
    {" -s -s:v ", "write --size, such as 1280x720 or 720p"},
    {" -r -r:v ", "write --fps for transcode, or --every for decode"},
    {" -an ", "write --no-audio"},
    {" -c -c:v -vcodec -codec -codec:v ", "write --codec"},
    {" -c:a -acodec -codec:a ", "write --audio-codec"},
    {" -b -b:v ", "write -x b=RATE, or for a cap --size 720p@3M"},
    {" -crf -preset -g -maxrate -bufsize -profile:v -tune ", "an encoder's options are written as in -x crf=23"},
    {" -pix_fmt ", "write --pixel-format"},
    {" -f ", "write --format"},
    {" -map ", "write --stream"},
    {" -threads ", "write --threads"},
    {" -y -n ", "leave it out, as warpdec never asks"},
    {" -vf -af -filter:v -filter_complex ",
     "there is --size, --fps and --tone-map; for other filters, use FFmpeg with warpdec's plug-in"},
}};

}  // namespace

std::vector<std::string> with_tone_map_value(std::vector<std::string> words) {
  for (size_t at = 0; at < words.size() && words[at] != "--"; ++at) {
    const std::string next = at + 1 < words.size() ? words[at + 1] : "";
    if (words[at] == "--tone-map" && next != "auto" && next != "on" && next != "off") words[at] += "=on";
  }
  return words;
}

std::string advice_on_ffmpeg_option(const std::vector<std::string>& words) {
  for (const std::string& word : words) {
    if (word == "--") break;
    const auto has_word = [&](const Spelling& spelling) {
      return spelling.theirs.find(" " + word + " ") != std::string_view::npos;
    };
    const auto* found = std::ranges::find_if(kSpellings, has_word);
    if (found != kSpellings.end()) return word + " is ffmpeg's option: " + found->ours;
  }
  return "";
}

}  // namespace warpdec::inline client
