#pragma once

#include <string>
#include <string_view>

namespace warpdec {

template <auto Function>
const char* signature_of() {
  return __PRETTY_FUNCTION__;
}

// As in "filter<unsigned char>". The signature ends in "Function = namespaces::name<arguments>]", with a '&' before it
// under Clang.
inline std::string kernel_name(std::string_view signature) {
  signature.remove_prefix(signature.find("= ") + 2);
  signature.remove_suffix(1);
  const size_t scope = signature.rfind("::", signature.find('<'));
  return std::string(scope == std::string_view::npos ? signature : signature.substr(scope + 2));
}

}  // namespace warpdec
