// Files that are replaced whole or not at all.
#pragma once

#include <ostream>
#include <string>

#include <llvm/ADT/STLFunctionalExtras.h>

namespace sreo {

/// Streams to a temporary file beside `path`, then renames it. If `write` or the disk fails, the old file stays.
/// A link is followed and permissions are kept; a device or a pipe is written directly. Throws `InputError`.
void replaceFile(const std::string& path, llvm::function_ref<void(std::ostream&)> write);

}  // namespace sreo
