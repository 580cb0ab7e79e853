#include "transcode/pieces/piece_file.h"

#include <algorithm>
#include <filesystem>
#include <fstream>

namespace warpdec::transcode {
namespace {

constexpr std::string_view kFirstLine = "warpdec piece 1\n";
constexpr size_t kWriteBytes = 1 << 20;
constexpr int64_t kLongestText = 1 << 30;

enum Kind : int64_t { kFrameMark = 1, kPacket = 2, kEnd = 3 };

class PieceReader {
 public:
  explicit PieceReader(const std::string& path) : path_(path), file_(path, std::ios::binary) {}

  bool starts_with(const std::string& bytes) {
    std::string found(bytes.size(), '\0');
    return file_.read(found.data(), std::ssize(found)) && found == bytes;
  }

  int64_t number() {
    int64_t value = 0;
    require(static_cast<bool>(file_.read(reinterpret_cast<char*>(&value), sizeof(value))));
    return value;
  }

  int bounded(int64_t least) {
    const int64_t value = number();
    require(value >= least && value <= kLongestText);
    return static_cast<int>(value);
  }

  std::string text() {
    std::string bytes(bounded(0), '\0');
    require(static_cast<bool>(file_.read(bytes.data(), std::ssize(bytes))));
    return bytes;
  }

  void require(bool holds) const {
    if (holds) return;
    std::error_code ignored;
    std::filesystem::remove(path_, ignored);
    throw Failure(kInputOutput, path_, "this piece of the output cannot be read back; run the batch again");
  }

 private:
  std::string path_;
  std::ifstream file_;
};

std::string bytes_of(int64_t number) { return {reinterpret_cast<const char*>(&number), sizeof(number)}; }

std::string opening_of(const std::string& label) {
  return std::string(kFirstLine) + bytes_of(std::ssize(label)) + label;
}

void replay_packet(PieceReader& reader, VideoSink& sink) {
  const int size_number = reader.bounded(0);
  const std::string data = reader.text();
  const Owned<AVPacket> packet = own(av_packet_alloc());
  if (av_new_packet(packet.get(), static_cast<int>(data.size())) < 0) throw std::bad_alloc();
  std::ranges::copy(data, packet->data);
  packet->pts = reader.number();
  packet->dts = reader.number();
  packet->duration = reader.number();
  packet->flags = reader.bounded(0);
  packet->time_base = {reader.bounded(1), reader.bounded(1)};
  sink.write(size_number, *packet);
}

}  // namespace

std::string label_of(const FrameRange& piece, const std::string& headers) {
  return std::to_string(piece.first) + " " + std::to_string(piece.count) + " " + headers;
}

PieceWriter::PieceWriter(OutputFile& file, const std::string& label) : file_(file), pending_(opening_of(label)) {}

void PieceWriter::add(int64_t number) { pending_ += bytes_of(number); }

void PieceWriter::add(std::string_view text) {
  add(std::ssize(text));
  pending_ += text;
}

void PieceWriter::advance(const FrameMark& mark) {
  for (const int64_t number : {int64_t{kFrameMark}, mark.time, mark.clock_offset}) add(number);
}

void PieceWriter::write(size_t size_number, AVPacket& packet) {
  add(kPacket);
  add(static_cast<int64_t>(size_number));
  add(std::string_view(reinterpret_cast<const char*>(packet.data), packet.size));
  for (const int64_t number : {packet.pts, packet.dts, packet.duration}) add(number);
  for (const int number : {packet.flags, packet.time_base.num, packet.time_base.den}) add(number);
  if (pending_.size() < kWriteBytes) return;
  file_.write(pending_);
  pending_.clear();
}

void PieceWriter::finish(const VideoTally& tally) {
  add(kEnd);
  for (const uint64_t count : {tally.frames, tally.damaged_frames}) add(static_cast<int64_t>(count));
  add(tally.first_fault);
  add(std::ssize(tally.notes.lines));
  for (const std::string& line : tally.notes.lines) add(line);
  file_.write(pending_);
}

std::optional<VideoTally> replay_piece(const std::string& path, const std::string& label, VideoSink& sink) {
  PieceReader reader(path);
  if (!reader.starts_with(opening_of(label))) return std::nullopt;
  for (int64_t kind = 0; (kind = reader.number()) != kEnd;) {
    reader.require(kind == kFrameMark || kind == kPacket);
    if (kind == kFrameMark) {
      sink.advance({reader.number(), reader.number()});
    } else {
      replay_packet(reader, sink);
    }
  }
  VideoTally tally{static_cast<uint64_t>(reader.number()), static_cast<uint64_t>(reader.number()), reader.text(), {}};
  for (int left = reader.bounded(0); left > 0; --left) tally.notes.add(reader.text());
  return tally;
}

}  // namespace warpdec::transcode
