// The embedded standard library as files that an editor can open.
#pragma once

#include "compiler/diagnostics/source.h"

namespace sreo::lsp {

/// In the user's cache folder, under a hash of the text, so that versions do not collide. Empty with no such folder.
std::string cachedPath(const Source& library);
bool isCachedPath(const std::string& path);

/// Writes the file unless it is there already. Throws `InputError`.
void writeToCache(const Source& library);

}  // namespace sreo::lsp
