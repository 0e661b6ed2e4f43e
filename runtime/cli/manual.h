// The manual page and shell completions, made from the parser's own table so that they cannot drift from it.
#pragma once

#include <string>

namespace sreo {

/// `kind` is man, bash, zsh or fish.
std::string manual(const std::string& kind);

}  // namespace sreo
