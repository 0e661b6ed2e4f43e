#include "compiler/diagnostics/source.h"

#include <algorithm>

namespace sreo {

std::string_view Span::text() const { return std::string_view(source->text()).substr(begin, end - begin); }

bool Span::inLibrary() const { return source != nullptr && source->origin() == Source::Origin::Library; }

Source::Source(std::string name, std::string text, Origin origin)
    : name_(std::move(name)), text_(std::move(text)), origin_(origin), lineStarts_{0} {
  for (uint32_t i = 0; i < text_.size(); ++i) {
    if (text_[i] == '\n') lineStarts_.push_back(i + 1);
  }
}

uint32_t Source::line(uint32_t offset) const {
  return static_cast<uint32_t>(std::ranges::upper_bound(lineStarts_, offset) - lineStarts_.begin());
}

Source::Position Source::position(uint32_t offset) const {
  auto before = std::count_if(text_.begin() + lineStart(line(offset)), text_.begin() + offset, startsCharacter);
  return {line(offset), static_cast<uint32_t>(before) + 1};
}

std::string_view Source::lineText(uint32_t line) const {
  size_t end = line < lineCount() ? lineStart(line + 1) - 1 : text_.size();
  return std::string_view(text_).substr(lineStart(line), end - lineStart(line));
}

}  // namespace sreo
