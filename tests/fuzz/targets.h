// What each fuzzer does with an input. Bad input may be refused; anything else that goes wrong throws or crashes.
#pragma once

#include <string_view>

namespace sreo {

/// `target` is sreo, imc or import.
void fuzz(std::string_view target, std::string_view bytes);

}  // namespace sreo
