// Renaming that keeps the meaning. Both functions refuse by throwing `InputError`.
#pragma once

#include "editors/lsp/navigation.h"

namespace sreo::lsp {

/// The name at the cursor, if it is the user's to rename.
const Occurrence& renamable(const Snapshot& snapshot, uint32_t offset);

/// The places at which to write the new name.
std::vector<Reference> planRename(Project& project, const Snapshot& snapshot, uint32_t offset, const std::string& name);

}  // namespace sreo::lsp
