// The formatter.
#pragma once

#include "compiler/diagnostics/source.h"

namespace sreo {

/// Indents and spaces a source in the standard way, keeping its comments and its author's line breaks.
/// Throws `InputError` if it has a syntax error.
std::string formatSource(const Source& source);

}  // namespace sreo
