// Diagnostics for a terminal.
#pragma once

#include <string>

#include "compiler/diagnostics/diagnostic.h"

namespace sreo {

/// `file:line:column: error: cause`, the line with a caret, and the same for each note.
std::string render(llvm::ArrayRef<Diagnostic> diagnostics, bool colour = false);

/// The terminal columns that UTF-8 text takes.
size_t displayWidth(std::string_view text);

}  // namespace sreo
