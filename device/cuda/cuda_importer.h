// The importer for device frames. Like the back end, it is built for the card and for the emulator.
#pragma once

#include <memory>

#include "device/backend_import.h"
#include "kernels/output/import.h"

namespace warpdec {

inline PlaneImport plane_import(const ForeignPicture& picture, const FrameFormat& format, const Planes& target,
                                int plane) {
  return {picture.planes[plane],
          target[plane],
          plane == 0 ? picture.width : format.plane_width(plane),
          plane == 0 ? picture.height : format.plane_height(plane),
          format.sample_bytes(),
          picture.padding_bits};
}

namespace on_card {
std::unique_ptr<FrameImporter> make_gpu_importer(int device);
}  // namespace on_card

namespace emulated {
std::unique_ptr<FrameImporter> make_gpu_importer(int device);
}  // namespace emulated

}  // namespace warpdec
