// Models in CooPLa and Treo, as .sreo text. docs/import.md says what becomes of what.
#pragma once

#include "compiler/lower/program.h"

namespace sreo {

struct Imported {
  /// One formatted .sreo file that needs no other.
  std::string text;
  std::vector<Diagnostic> warnings;
  /// What the warnings point into.
  std::vector<std::shared_ptr<const Source>> sources;
};

/// The extension, `.cpla` or `.treo`, names the language. Throws `InputError`.
Imported importFile(const std::string& path, llvm::ArrayRef<std::string> searchPaths,
                    const FileReader& reader = readFromDisk);

}  // namespace sreo
