// Files that are replaced whole or not at all.
#pragma once

#include <ostream>
#include <string>

#include <llvm/ADT/STLFunctionalExtras.h>

namespace sreo {

/// Puts what `write` streams in the file, once it is complete. If `write` or the disk fails, or a signal ends the
/// process, the old file stays. It keeps its owner, permissions and hard links, and a symbolic link is followed even
/// if it dangles. A read-only file is refused. A device, a pipe or an open descriptor such as `/dev/stdout` is written
/// directly, past any buffer of `std::cout`. Throws `InputError`.
/// `lastCheck` runs when the new text is safe on disk, just before it takes the file's place, and may throw.
void replaceFile(const std::string& path, llvm::function_ref<void(std::ostream&)> write,
                 llvm::function_ref<void()> lastCheck = nullptr);

/// Throws what `replaceFile` would throw before it wrote a byte, and changes nothing. For use ahead of long work.
void checkWritable(const std::string& path);

}  // namespace sreo
