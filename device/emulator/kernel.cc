#include "device/emulator/kernel.h"

#include <string_view>
#include <utility>

namespace warpdec::emulator {
namespace {

constinit const Kernel* newest = nullptr;

}  // namespace

Kernel::Kernel(const char* signature) noexcept : signature_(signature), next_(std::exchange(newest, this)) {}

const Kernel* Kernel::first() { return newest; }

// The signature ends in "Function = namespaces::name<arguments>]", with a '&' before it under Clang.
std::string Kernel::name() const {
  std::string_view text = signature_;
  text.remove_prefix(text.find("= ") + 2);
  text.remove_suffix(1);
  const size_t scope = text.rfind("::", text.find('<'));
  return std::string(scope == std::string_view::npos ? text : text.substr(scope + 2));
}

}  // namespace warpdec::emulator
