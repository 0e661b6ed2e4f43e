// From ANTLR's tokens, which count characters, to spans, which count bytes.
#pragma once

#include <vector>

#include <antlr4-runtime.h>

#include "compiler/diagnostics/source.h"

namespace sreo {

class TokenMap {
 public:
  explicit TokenMap(const Source& source) : source_(source) {
    const std::string& text = source.text();
    offsets_.reserve(text.size() + 1);
    for (uint32_t i = 0; i < text.size(); ++i) {
      if (startsCharacter(text[i])) offsets_.push_back(i);
    }
    offsets_.push_back(static_cast<uint32_t>(text.size()));
  }

  [[nodiscard]] Span span(const antlr4::Token* token) const {
    auto offset = [&](size_t index) { return offsets_[std::min(index, offsets_.size() - 1)]; };
    uint32_t begin = offset(token->getStartIndex());
    return {&source_, begin, std::max(begin, offset(token->getStopIndex() + 1))};
  }

  [[nodiscard]] Span span(const antlr4::ParserRuleContext* context) const {
    Span whole = span(context->start);
    if (context->stop != nullptr) whole.end = std::max(whole.end, span(context->stop).end);
    return whole;
  }

 private:
  const Source& source_;
  std::vector<uint32_t> offsets_;
};

}  // namespace sreo
