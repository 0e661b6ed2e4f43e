// The standard library's sources, which the build embeds from stdlib/.
#pragma once

#include <string_view>

#include <llvm/ADT/ArrayRef.h>

namespace sreo {

struct LibraryFile {
  std::string_view name;
  std::string_view text;
};

llvm::ArrayRef<LibraryFile> libraryFiles();

}  // namespace sreo
