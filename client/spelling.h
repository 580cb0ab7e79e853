// What people type, before the parser sees it and after it has refused it.
#pragma once

#include <string>
#include <vector>

namespace warpdec::inline client {

// A bare --tone-map becomes --tone-map=on, so that it does not take the input for its value.
std::vector<std::string> with_tone_map_value(std::vector<std::string> words);

// If one of the words is an option of ffmpeg's, a line that says how it is spelt here. Else nothing.
std::string advice_on_ffmpeg_option(const std::vector<std::string>& words);

}  // namespace warpdec::inline client
