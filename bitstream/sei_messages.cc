#include "bitstream/sei_messages.h"

#include <utility>

#include "base/error.h"
#include "bitstream/sei.h"

namespace warpdec {
namespace {

constexpr uint32_t kSeiFiller = 3;

}  // namespace

void SeiMessages::add_unit(std::span<const uint8_t> unit, bool suffix) {
  BitReader reader(unit);
  try {
    for_each_sei_message(reader, [&](uint32_t type, const BitReader& payload) {
      const size_t bytes = payload.bits_left() / 8;
      if (type == kSeiFiller || bytes > kMostBytes) return;
      const std::span<const uint8_t> data = unit.first(reader.position() / 8).last(bytes);
      add({type, suffix, {data.begin(), data.end()}});
    });
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kDamaged) throw;
  }
}

void SeiMessages::add(SeiMessage message) {
  const size_t bytes = sizeof(message) + message.payload.size();
  if (bytes_ + bytes > kMostBytes) return;
  messages_.push_back(std::move(message));
  bytes_ += bytes;
}

void SeiMessages::move_to(std::shared_ptr<SeiMessages>& picture) && {
  if (messages_.empty()) return;
  if (!picture) picture = std::make_shared<SeiMessages>();
  for (SeiMessage& message : messages_) picture->add(std::move(message));
}

void add_suffix_unit(std::span<const uint8_t> unit, std::shared_ptr<SeiMessages>& picture) {
  SeiMessages messages;
  messages.add_unit(unit, true);
  std::move(messages).move_to(picture);
}

}  // namespace warpdec
