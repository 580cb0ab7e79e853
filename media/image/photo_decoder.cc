#include "media/image/photo_decoder.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "api/boundary.h"
#include "bitstream/config_record.h"
#include "media/codecs/decoder_sink.h"
#include "media/image/canvas.h"
#include "media/image/photo.h"

namespace warpdec::heif {
namespace {

// No level of the standards bounds a grid. Phones reach 200 million samples.
constexpr int64_t kMostGridSamples = int64_t{1} << 28;

struct Packet {
  std::vector<uint8_t> bytes;
  int64_t position = -1;
};

// A photo that is being decoded. Its tiles are numbered through all of its canvases.
struct Work {
  std::shared_ptr<const Packet> packet;
  std::vector<Canvas> canvases;
  size_t tiles = 0, tiles_sent = 0;

  std::pair<Canvas&, size_t> find(size_t number) {
    const size_t first_count = canvases[0].layout().tiles.size();
    return number < first_count ? std::pair<Canvas&, size_t>(canvases[0], number)
                                : std::pair<Canvas&, size_t>(canvases.at(1), number - first_count);
  }
};

bool is_joined(const Photo& photo) {
  return photo.image.tiles.size() > 1 || (photo.alpha && photo.alpha->tiles.size() > 1);
}

void check_size(const Layout& layout, const warpdec_decoder_options& options) {
  if (layout.tiles.size() == 1) return;  // the core checks it
  const int64_t limit = options.max_picture_samples != 0 ? options.max_picture_samples : kMostGridSamples;
  if (int64_t{layout.width} * layout.height > limit) {
    throw Error(ErrorKind::kUnsupported, "a photo of " + std::to_string(layout.width) + "x" +
                                             std::to_string(layout.height) + " is above the limit of " +
                                             std::to_string(limit) + " samples");
  }
  if ((options.flags & WARPDEC_DECODE_INSPECT) != 0) {
    throw Error(ErrorKind::kUnsupported, "a photo of several tiles is inspected tile by tile; each is a stream");
  }
}

class PhotoDecoder final : public PacketDecoder {
 public:
  // Opens the core's decoder, with the options that it is given.
  using OpenCore = std::function<std::unique_ptr<PacketDecoder>(const warpdec_decoder_options&)>;

  PhotoDecoder(std::shared_ptr<const Photo> photo, const warpdec_decoder_options& options, const OpenCore& open_core,
               std::unique_ptr<FrameMaker> maker)
      : photo_(std::move(photo)), options_(options), maker_(std::move(maker)) {
    warpdec_decoder_options of_core = options;
    of_core.flags &= ~uint32_t{WARPDEC_DECODE_ALPHA | WARPDEC_DECODE_ALL_VIEWS};  // of a photo, those are items
    of_core.max_memory_bytes = budget(1);
    of_core.log = [](void* self, const char* fault) { static_cast<PhotoDecoder*>(self)->tell(fault); };
    of_core.user = this;
    core_ = open_core(of_core);
  }
  PhotoDecoder(const PhotoDecoder&) = delete;
  PhotoDecoder& operator=(const PhotoDecoder&) = delete;

  void send(std::span<const uint8_t> bytes, int /*length_size*/, const PacketTiming& timing,
            int64_t position) override {
    const auto packet = std::make_shared<Packet>(Packet{{bytes.begin(), bytes.end()}, position});
    if (announces_) announcement_ = Announcement{packet, position, timing.discard, true};
    if (!timing.discard) wanted_.push_back(packet);
  }
  void end_picture() override {}
  void send_fault(const std::string& fault) override { report(fault); }
  void flush() override {}
  void expect_cut() override {}

  std::optional<DraftFrame> receive(bool /*wait*/) override {
    if (error_) std::rethrow_exception(error_);
    if (announcement_ || wanted_.empty()) return std::nullopt;
    try {
      if (!work_) work_ = begin(wanted_.front());
      DraftFrame frame = decode(*work_);
      turns_.push_back({.position = frame.position, .random_access = true});
      work_.reset();
      wanted_.pop_front();
      return frame;
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kInterrupted) fail(std::current_exception());
      throw;
    } catch (...) {
      fail(std::current_exception());
      throw;
    }
  }

  std::vector<Turn> take_turns() override { return std::exchange(turns_, {}); }

  void fail(std::exception_ptr error) override {
    reset();
    error_ = std::move(error);
  }

  void reset() override {
    withdraw();
    announcement_.reset();
    turns_.clear();
    error_ = nullptr;
  }

  void announce_pictures() override { announces_ = true; }
  std::optional<Announcement> take_announcement() override { return std::exchange(announcement_, std::nullopt); }
  void demand(PictureHandle picture, int32_t /*order_count*/) override {
    wanted_.push_back(std::static_pointer_cast<Packet>(picture));
  }

  void withdraw() override {
    wanted_.clear();
    work_.reset();
    core_->reset();
  }

  [[nodiscard]] std::optional<warpdec_stream_info> info() const override { return info_; }

  [[nodiscard]] warpdec_statistics statistics() const override {
    warpdec_statistics result = core_->statistics();
    result.faults += own_faults_;
    if (maker_) result.kernel_launches += maker_->statistics().kernel_launches;
    return result;
  }

  void require_a_picture() const override {
    if (!info_) fail_without_picture();
  }

  [[nodiscard]] std::unique_ptr<PacketDecoder> open_scout(warpdec_decoder_options options) const override {
    const OpenCore open_core = [&](const warpdec_decoder_options& of_core) { return core_->open_scout(of_core); };
    return std::make_unique<PhotoDecoder>(photo_, options, open_core, nullptr);
  }

 private:
  // Where tiles are joined, half of it is for the canvases, and half for decoding the tiles.
  [[nodiscard]] uint64_t budget(size_t sharers) const {
    const uint64_t whole = options_.max_memory_bytes;
    return whole != 0 && is_joined(*photo_) ? std::max<uint64_t>(whole / (2 * sharers), 1) : whole;
  }

  [[nodiscard]] bool wants_alpha() const { return (options_.flags & WARPDEC_DECODE_ALPHA) != 0; }

  Work begin(std::shared_ptr<const Packet> packet) {
    Work work{std::move(packet), {}};
    if (wants_alpha() && photo_->alpha_refusal) std::rethrow_exception(photo_->alpha_refusal);
    std::vector<const Layout*> layouts{&photo_->image};
    if (wants_alpha() && photo_->alpha) layouts.push_back(&*photo_->alpha);
    for (const Layout* layout : layouts) {
      check_size(*layout, options_);
      work.canvases.emplace_back(*layout, maker_.get(), budget(layouts.size()));
      work.tiles += layout->tiles.size();
    }
    return work;
  }

  // After an interruption it goes on where it was.
  DraftFrame decode(Work& work) {
    // Once all tiles are sent, the core gives nothing only when it has given them all.
    for (;;) {
      if (const std::optional<DraftFrame> frame = core_->receive(false)) {
        take_tile(work, *frame);
      } else if (work.tiles_sent < work.tiles) {
        send_tile(work, work.tiles_sent++);
      } else {
        break;
      }
      core_->take_turns();
    }
    DraftFrame frame = finish(work.canvases[0]);
    frame.position = work.packet->position;
    if (work.canvases.size() > 1) add_alpha(finish(work.canvases[1]), frame);
    describe(frame);
    return frame;
  }

  void add_alpha(DraftFrame alpha, DraftFrame& frame) const {
    alpha.shown.display.full_range = 1;  // whatever its stream says, as in libheif
    frame.shown.flags |= alpha.shown.flags & WARPDEC_FRAME_DAMAGED;
    frame.shown.flags |= photo_->is_premultiplied ? WARPDEC_FRAME_PREMULTIPLIED : 0;
    frame.alpha = std::make_shared<const DraftFrame>(std::move(alpha));
  }

  void send_tile(Work& work, size_t number) {
    const auto [canvas, index] = work.find(number);
    const Tile& tile = canvas.layout().tiles[index];
    const std::span<const uint8_t> packet = work.packet->bytes;
    std::vector<uint8_t> units;
    bool is_cut = false;
    for (const Extent& extent : tile.item->extents) {
      const auto rest = packet.subspan(std::min(extent.offset - photo_->packet_offset, std::ssize(packet)));
      is_cut = is_cut || (extent.length > std::ssize(rest) && extent.length != kBeyondAnyFile);
      units.insert(units.end(), rest.begin(), rest.begin() + std::min(extent.length, std::ssize(rest)));
    }
    if (is_cut) report("the file ends before all of " + name_of(canvas, index));
    const StreamConfig config = parse_stream_config(canvas.layout().codec, tile.configuration);
    // Each tile is a stream of its own, so that it cannot discard the output of the one before. Right after sending,
    // a flush would make receive() wait for that tile.
    if (number > 0) core_->flush();
    core_->send(config.parameter_sets, 0, {}, -1);
    core_->send(units, config.length_size, {.damaged = is_cut}, unit_position(static_cast<int64_t>(number), 0));
    if (number + 1 == work.tiles) core_->flush();
  }

  void take_tile(Work& work, const DraftFrame& frame) {
    if (frame.position < 0) return report("a decoder configuration holds a picture");
    const auto [canvas, index] = work.find(static_cast<size_t>(packet_at(frame.position)));
    if (!of_tiles_) of_tiles_ = core_->info();
    if (const char* fault = canvas.add(index, frame)) report(name_of(canvas, index) + " " + fault);
  }

  DraftFrame finish(Canvas& canvas) {
    for (size_t index = 0; index < canvas.layout().tiles.size(); ++index) {
      if (!canvas.has_tile(index)) report(name_of(canvas, index) + " is lost");
    }
    if (canvas.is_empty()) fail_without_picture();
    return canvas.finish();
  }

  void describe(const DraftFrame& frame) {
    warpdec_stream_info info = of_tiles_.value();
    info.format = frame.shown.format;
    info.display = frame.shown.display;
    info.frame_rate = {};
    info.reorder_depth = 0;
    std::string left_out = info.left_out;
    const bool has_alpha = photo_->alpha || photo_->alpha_refusal;
    info.alpha = photo_->is_premultiplied ? WARPDEC_ALPHA_PREMULTIPLIED : WARPDEC_ALPHA_STRAIGHT;
    if (!has_alpha) info.alpha = WARPDEC_ALPHA_NONE;
    info.views = 1;
    for (const std::string& part : {std::string(has_alpha && !wants_alpha() ? "alpha" : ""), photo_->left_out}) {
      left_out.append(left_out.empty() || part.empty() ? "" : ", ").append(part);
    }
    api::copy_text(left_out, info.left_out);
    info_ = info;
  }

  [[nodiscard]] std::string name_of(const Canvas& canvas, size_t index) const {
    const bool is_alpha = &canvas.layout() != &photo_->image;
    if (canvas.layout().tiles.size() == 1) return is_alpha ? "the alpha" : "the image";
    return "tile " + std::to_string(index) + (is_alpha ? " of the alpha" : "");
  }

  // A fault that the core has not seen.
  void report(const std::string& fault) {
    ++own_faults_;
    tell(fault.c_str());
    if ((options_.flags & WARPDEC_DECODE_STRICT) != 0) throw Error(ErrorKind::kDamaged, fault);
  }

  void tell(const char* fault) {
    if (first_fault_.empty()) first_fault_ = fault;
    if (options_.log != nullptr) options_.log(options_.user, fault);
  }

  [[noreturn]] void fail_without_picture() const {
    throw Error(ErrorKind::kDamaged, "no picture can be decoded" + (first_fault_.empty() ? "" : ": " + first_fault_));
  }

  std::shared_ptr<const Photo> photo_;
  warpdec_decoder_options options_;
  std::unique_ptr<FrameMaker> maker_;
  std::unique_ptr<PacketDecoder> core_;

  bool announces_ = false;
  std::optional<Announcement> announcement_;
  std::deque<std::shared_ptr<const Packet>> wanted_;
  std::optional<Work> work_;  // on the first of those
  std::vector<Turn> turns_;
  std::exception_ptr error_;

  std::optional<warpdec_stream_info> of_tiles_, info_;
  uint64_t own_faults_ = 0;
  std::string first_fault_;
};

}  // namespace

std::unique_ptr<PacketDecoder> open_photo_decoder(const warpdec_context* context, std::shared_ptr<const Photo> photo,
                                                  const warpdec_decoder_options& options,
                                                  std::function<void()> check_interrupt) {
  const Core& core = *warpdec_core_internal();
  std::unique_ptr<FrameMaker> maker;
  if (is_joined(*photo)) {
    maker = core.open_frame_maker(context, options);
    maker->give_up_threads();
  }
  const Codec codec = photo->image.codec;
  const PhotoDecoder::OpenCore open_core = [&](const warpdec_decoder_options& of_core) {
    return core.open_decoder(context, codec, of_core, std::move(check_interrupt));
  };
  return std::make_unique<PhotoDecoder>(std::move(photo), options, open_core, std::move(maker));
}

}  // namespace warpdec::heif
