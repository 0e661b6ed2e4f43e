// The files that the build puts into the command; see embed.cmake.
#pragma once

#include <string_view>

#include <llvm/ADT/ArrayRef.h>

namespace sreo::serve {

struct EmbeddedFile {
  std::string_view name;
  std::string_view text;
};

/// None if the page could not be built.
llvm::ArrayRef<EmbeddedFile> pageFiles();
llvm::ArrayRef<EmbeddedFile> exampleFiles();

}  // namespace sreo::serve
