// What a name under the pointer is.
#pragma once

#include "editors/lsp/project.h"

namespace sreo::lsp {

struct Hover {
  TextRange range;
  /// One line of .sreo.
  std::string code;
  /// Plain text, but for code between backticks.
  std::vector<std::string> paragraphs;

  [[nodiscard]] std::string text(bool markdown) const;
};

std::optional<Hover> hover(const Snapshot& snapshot, uint32_t offset);

}  // namespace sreo::lsp
