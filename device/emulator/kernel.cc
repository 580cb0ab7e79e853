#include "device/emulator/kernel.h"

#include <utility>

namespace warpdec::emulator {
namespace {

constinit const Kernel* newest = nullptr;

}  // namespace

Kernel::Kernel(const char* signature) noexcept : signature_(signature), next_(std::exchange(newest, this)) {}

const Kernel* Kernel::first() { return newest; }

std::string Kernel::name() const { return kernel_name(signature_); }

}  // namespace warpdec::emulator
