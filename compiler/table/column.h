// One column of measurements from a log, as people and spreadsheets save it. docs/language.md says what is accepted.
#pragma once

#include "compiler/graph/duration.h"
#include "compiler/table/records.h"

namespace sreo {

/// The text is decoded, with LF line ends. With no name, it must have one column. Throws `TableError`.
Samples readColumn(llvm::StringRef text, const std::optional<std::string>& name);
/// The same from values that were never text. A fault's `line` counts the values from 1.
Samples samplesOf(std::vector<double> values);

}  // namespace sreo
