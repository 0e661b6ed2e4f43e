// The `sreo` command, apart from the process around it.
#pragma once

#include <string>
#include <vector>

#include "runtime/cli/console.h"

namespace sreo {

/// `arguments` leave out the program's name. Returns the exit status.
int runDriver(std::vector<std::string> arguments, Console& console);

}  // namespace sreo
