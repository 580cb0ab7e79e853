#include "device/backend_import.h"

#include "device/cuda/cuda_importer.h"

namespace warpdec {
namespace {

class HostImporter final : public FrameImporter {
 public:
  void fill(const ForeignPicture& picture, Frame& frame) override {
    for (int plane = 0; plane < frame.format().planes(); ++plane) {
      import_on_host(plane_import(picture, frame.format(), frame.planes(), plane));
    }
  }
};

}  // namespace

FrameFormat format_to_hold(const ForeignPicture& picture) {
  FrameFormat format{picture.width, picture.height, static_cast<ChromaFormat>(picture.chroma),
                     picture.depth, picture.depth,  0};
  format.width += picture.width & format.shift_x(1);
  format.height += picture.height & format.shift_y(1);
  return format;
}

std::unique_ptr<FrameImporter> make_importer([[maybe_unused]] BackendKind kind, [[maybe_unused]] int device) {
#ifdef WARPDEC_HAS_CUDA
  if (kind == BackendKind::kCuda) return on_card::make_gpu_importer(device);
#endif
#ifdef WARPDEC_HAS_EMULATOR
  if (kind == BackendKind::kEmulate) return emulated::make_gpu_importer(device);
#endif
  return std::make_unique<HostImporter>();
}

}  // namespace warpdec
