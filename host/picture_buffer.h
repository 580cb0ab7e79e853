// The decoded picture buffer of both standards, run as in their clause C.5.2. It works on headers alone, ahead of the
// samples: a picture that leaves it lives on while a decode or the output still needs it.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "host/picture.h"
#include "host/picture_job.h"

namespace warpdec {

// One picture's decode, complete with all its slices.
struct PictureDecode {
  PictureRef picture;
  std::unique_ptr<PictureJob> job;
  std::vector<PictureRef> references;  // in the order of PictureParameters::references
  uint32_t collocated = 0;             // bit i: derive_motion() reads the motion of references[i]
  bool keeps_motion = false;           // a later picture may use this one as collocated
  int buffered = 0;                    // how many pictures the buffer may hold, this one included; it sets this
  int layers = 1;  // whose memory is counted with this picture; 0 for one that is counted with another
};

// Where the buffer sends its decisions.
class PictureSink {
 public:
  virtual ~PictureSink() = default;
  virtual void decode(PictureDecode work) = 0;
  virtual void output(PictureRef picture) = 0;
  // No later picture will refer to it. This may come more than once.
  virtual void end_reference(const Picture& /*picture*/) {}
};

// Of the highest temporal layer that is decoded.
struct BufferLimits {
  int pictures = 1;      // max_dec_pic_buffering_minus1 + 1
  int reordered = 0;     // max_num_reorder_pics
  uint32_t latency = 0;  // MaxLatencyPictures, or 0 for no limit
};

// For each picture a front end calls, in this order: mark_all_unused() with output_all() or drop_output() where a
// sequence starts; find(), add_missing() and its own marking for the reference lists; make_room(); then add().
class PictureBuffer {
 public:
  explicit PictureBuffer(PictureSink& sink) : sink_(sink) {}

  [[nodiscard]] PictureSink& sink() const { return sink_; }
  // In decoding order, all layers. The front end sets Picture::marking through these.
  [[nodiscard]] std::span<const PictureRef> pictures() const { return pictures_; }
  // Calls visit(const Picture&) for each picture that has yet to be output.
  template <typename Visit>
  void for_each_waiting(Visit visit) const {
    for (const Waiting& entry : waiting_) visit(*entry.picture);
  }
  // The latest reference picture of the layer whose order count equals `poc` in the bits of `mask`, or null.
  [[nodiscard]] PictureRef find(int layer, int32_t poc, int32_t mask = -1) const;
  // The picture of the same layer and format that is nearest in order count, or null.
  [[nodiscard]] PictureRef nearest_reference(const Picture& picture) const;
  void mark_all_unused(int layer);

  // Stands in for a reference that is not there; it is never output. Where the standard foresees that (after a CRA, BLA
  // or GDR picture that starts a sequence) it is grey. Where `picture->damaged` is set it was lost: it is a copy of the
  // nearest reference, and damages all that use it. It costs nothing until a decode names it.
  void add_missing(const PictureRef& picture);
  // The same for a part of a frame, which is not stored.
  void conceal(const PictureRef& picture);

  // C.5.2.2: removes what is no longer needed, and outputs until the limits leave room for the current picture.
  void make_room(const BufferLimits& limits);
  // Starts the decode, stores the picture as a short-term reference, and outputs what the limits ask for (C.5.2.3).
  // `output` is PictureOutputFlag.
  void add(PictureDecode work, bool output, const BufferLimits& limits);

  void output_all();
  // NoOutputOfPriorPicsFlag.
  void drop_output();
  void clear();

 private:
  struct Waiting {
    PictureRef picture;
    uint32_t latency;
  };

  void inspect(const Picture& picture, Inspection& inspection);
  [[nodiscard]] bool must_output(const BufferLimits& limits) const;
  [[nodiscard]] bool counts_anew(const PictureDecode& work) const;
  void output_first();
  void remove_unneeded();

  PictureSink& sink_;
  std::vector<PictureRef> pictures_;
  std::vector<Waiting> waiting_;  // needed for output
  int64_t inspected_ = 0;
  int64_t last_output_poc_ = INT64_MIN;  // since all were last output
};

}  // namespace warpdec
