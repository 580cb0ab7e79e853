#include "api/internal.h"

#include <algorithm>
#include <utility>

#include "api/decoder.h"
#include "api/description.h"
#include "api/frame.h"
#include "api/frame_maker.h"
#include "host/memory_budget.h"

namespace warpdec::api {
namespace {

Turn to_turn(const OutputTurn& turn) {
  Turn result{turn.tag.position, turn.tag.timestamp, turn.tag.duration, turn.random_access, turn.stated_rate};
  for (const PacketTag& tag : turn.overtaken) result.overtaken.push_back({tag.position, tag.timestamp});
  std::ranges::sort(result.overtaken, {}, &Turn::Overtaken::position);
  return result;
}

// VVC and HEVC, behind the interface that media/ knows.
class OwnDecoder final : public PacketDecoder {
 public:
  OwnDecoder(const warpdec_context* context, Codec codec, const warpdec_decoder_options& options,
             std::function<void()> check_interrupt)
      : check_interrupt_(std::move(check_interrupt)), decoder_(context, codec, options, check_interrupt_) {
    core_.keep_turns();
  }

  void send(std::span<const uint8_t> bytes, int length_size, const PacketTiming& timing, int64_t position) override {
    if (timing.hole == Hole::kLong) core_.doubt_until_entry();
    core_.send(bytes, length_size,
               {.timestamp = timing.timestamp,
                .duration = timing.duration,
                .position = position,
                .discard = timing.discard,
                .damaged = timing.damaged,
                .follows_hole = timing.hole != Hole::kNone});
  }
  void end_picture() override { core_.end_picture(); }
  void send_fault(const std::string& fault) override { core_.send_fault(fault); }
  std::optional<DraftFrame> receive(bool wait) override { return to_draft(core_.receive(wait)); }

  std::vector<Turn> take_turns() override {
    std::vector<Turn> turns;
    for (const OutputTurn& turn : core_.take_turns()) turns.push_back(to_turn(turn));
    return turns;
  }

  void flush() override { core_.flush(); }
  void expect_cut() override { core_.expect_cut(); }
  void fail(std::exception_ptr error) override { core_.fail(std::move(error)); }
  void reset() override { core_.reset(); }

  void announce_pictures() override { core_.announce_pictures(); }

  std::optional<Announcement> take_announcement() override {
    const PictureRef picture = core_.take_announcement();
    if (!picture) return std::nullopt;
    return Announcement{picture, picture->tag.position, picture->tag.discard, picture->random_access && stands_alone()};
  }

  void demand(PictureHandle handle, int32_t order_count) override {
    PictureRef picture = std::static_pointer_cast<Picture>(std::move(handle));
    picture->tag.grain_order_count = order_count;
    core_.demand(std::move(picture));
  }
  void withdraw() override { core_.withdraw(); }

  [[nodiscard]] std::optional<warpdec_stream_info> info() const override {
    const std::optional<StreamInfo> stream = core_.info();
    return stream ? std::optional(to_public(*stream)) : std::nullopt;
  }
  [[nodiscard]] warpdec_statistics statistics() const override { return decoder_.statistics(); }
  void require_a_picture() const override { core_.require_a_picture(); }

  [[nodiscard]] std::unique_ptr<PacketDecoder> open_scout(warpdec_decoder_options options) const override {
    options.flags =
        (options.flags & (WARPDEC_DECODE_KEYFRAMES_ONLY | WARPDEC_DECODE_FILM_GRAIN)) | WARPDEC_DECODE_HEADERS_ONLY;
    options.view = 0;  // all views have the base view's frames
    return std::make_unique<OwnDecoder>(&decoder_.context, decoder_.codec, options, check_interrupt_);
  }

 private:
  // A VVC picture may begin its own layer and still depend on a lower one.
  [[nodiscard]] bool stands_alone() const {
    const std::optional<StreamInfo> stream = core_.info();
    return stream && (stream->codec == Codec::kHevc || stream->layers == 1);
  }

  std::function<void()> check_interrupt_;
  warpdec_decoder decoder_;
  Decoder& core_ = decoder_.core;
};

std::unique_ptr<PacketDecoder> open_decoder(const warpdec_context* context, Codec codec,
                                            const warpdec_decoder_options& options,
                                            std::function<void()> check_interrupt) {
  return std::make_unique<OwnDecoder>(context, codec, options, std::move(check_interrupt));
}

// The core is linked with -Bsymbolic-functions, so these are its own functions, not those of libwarpdec that call them.
#define WARPDEC_ADDRESS(result, name, parameters, arguments) &warpdec_##name,
constexpr Core kCore = {open_decoder, open_frame_maker, make_frame, most_coded_bytes,
                        WARPDEC_CORE_FUNCTIONS(WARPDEC_ADDRESS)};
#undef WARPDEC_ADDRESS

}  // namespace
}  // namespace warpdec::api

const warpdec::Core* warpdec_core_internal() { return &warpdec::api::kCore; }
