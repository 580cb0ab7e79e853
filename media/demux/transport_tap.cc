#include "media/demux/transport_tap.h"

#include <algorithm>

extern "C" {
#include <libavutil/opt.h>
}

namespace warpdec {
namespace {

size_t packet_stride(AVFormatContext& container) {
  int64_t bytes = 0;
  av_opt_get_int(&container, "ts_packetsize", AV_OPT_SEARCH_CHILDREN, &bytes);
  return std::max<int64_t>(bytes, 188);
}

}  // namespace

TransportTap::TransportTap(AVFormatContext& container)
    : container_(container),
      source_(container.pb),
      continuity_(packet_stride(container), avio_tell(source_)),
      io_(libav::make_io(this, read, seek)) {
  io_->pos = avio_tell(source_);
  io_->seekable = source_->seekable;
  container.pb = io_.get();
}

int TransportTap::read(void* tap, uint8_t* buffer, int size) {
  TransportTap& self = *static_cast<TransportTap*>(tap);
  const int count = avio_read_partial(self.source_, buffer, size);
  if (count > 0) self.continuity_.read({buffer, static_cast<size_t>(count)});
  return count;
}

int64_t TransportTap::seek(void* tap, int64_t offset, int whence) {
  TransportTap& self = *static_cast<TransportTap*>(tap);
  if ((whence & AVSEEK_SIZE) != 0) return avio_size(self.source_);
  const int64_t position = avio_seek(self.source_, offset, whence);
  if (position >= 0) self.continuity_.jump_to(position);
  return position;
}

}  // namespace warpdec
