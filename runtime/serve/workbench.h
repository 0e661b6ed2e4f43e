// The server behind `sreo serve`. editors/web/README.md lists its requests.
#pragma once

#include <llvm/ADT/STLFunctionalExtras.h>

#include "runtime/serve/settings.h"

namespace sreo::serve {

/// Tells `listening` the address, and serves until `stop` is set. Throws `InputError` or `api::Failure` if it cannot
/// start.
void runWorkbench(const Settings& settings, llvm::function_ref<void(const std::string&)> listening,
                  const std::atomic<bool>& stop);

}  // namespace sreo::serve
