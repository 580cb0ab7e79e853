// A thread moves one sample, so a warp reads and writes neighbours.
#include "kernels/output/import_launch.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kImportColumns = 64, kImportRows = 4;

__global__ void __launch_bounds__(kImportColumns* kImportRows)
    import_kernel(const __grid_constant__ PlaneImport plane) {
  const int x = blockIdx.x * kImportColumns + threadIdx.x;
  const int y = blockIdx.y * kImportRows + threadIdx.y;
  if (x < plane.width && y < plane.height) import_sample(plane, x, y);
}

}  // namespace

void launch_import(const PlaneImport& plane, LaunchQueue& queue) {
  const dim3 grid(divide_up(plane.width, kImportColumns), divide_up(plane.height, kImportRows));
  launch<import_kernel>(grid, dim3(kImportColumns, kImportRows), queue, plane);
}

}  // namespace warpdec::WD_GPU
