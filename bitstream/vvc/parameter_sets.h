#pragma once

#include <array>
#include <memory>
#include <vector>

#include "bitstream/rbsp.h"
#include "bitstream/vvc/aps.h"
#include "bitstream/vvc/pps.h"
#include "bitstream/vvc/vps.h"

namespace warpdec::vvc {

// The latest parameter set of each kind and id; all layers share the ids. A set is parsed when it is first asked for,
// because a PPS may come before its SPS, and a set that nothing uses may be anything. A repeat keeps its identity.
class ParameterSets {
 public:
  // Takes a VPS, SPS, PPS or APS NAL unit. A suffix APS is for later pictures, so it waits for end_picture().
  void store(NalType type, Rbsp nal);
  void end_picture();

  // These throw Error where the set is absent or broken, but vps() returns null for an absent one.
  std::shared_ptr<const Vps> vps(int id);
  std::shared_ptr<const Pps> pps(int id);
  std::shared_ptr<const AlfAps> alf(int id);
  std::shared_ptr<const LmcsAps> lmcs(int id);
  std::shared_ptr<const ScalingListAps> scaling_list(int id);

 private:
  template <typename Set>
  struct Slot {
    Rbsp nal;
    std::shared_ptr<const Set> parsed;

    void replace(Rbsp next);
    template <typename Parse>
    const std::shared_ptr<const Set>& get(const char* kind, int id, Parse parse);
  };

  void store_aps(Rbsp nal);

  std::array<Slot<Vps>, 16> vps_;
  std::array<Slot<Sps>, 16> sps_;
  std::array<Slot<Pps>, 64> pps_;
  std::array<Slot<AlfAps>, 8> alf_;
  std::array<Slot<LmcsAps>, 4> lmcs_;
  std::array<Slot<ScalingListAps>, 8> scaling_list_;
  std::vector<Rbsp> suffix_aps_;  // no two of one type and id
};

// A reader that stands after the NAL unit header.
inline BitReader payload_reader(const Rbsp& nal) {
  BitReader reader(nal.bytes());
  reader.skip(size_t{8} * kNalHeaderBytes);
  return reader;
}

}  // namespace warpdec::vvc
