// Running other programs.
#pragma once

#include <string>
#include <vector>

#include "runtime/support/budget.h"

namespace sreo {

/// Runs a program, with no shell, on `input` and returns what it prints. `package` is what to install if it is
/// missing. Throws `InputError` if it is missing or fails.
std::string runFilter(std::vector<std::string> command, std::string_view package, const std::string& input,
                      const Budget& budget);

}  // namespace sreo
