// Syntax errors in the user's words, and where parsing resumes after one.
#pragma once

#include <unordered_set>

#include "compiler/diagnostics/diagnostic.h"
#include "compiler/syntax/token_map.h"

namespace sreo {

/// A mistake drops the statement or definition around it, and nothing else. A missing ';' or '}' is supplied.
class Recovery : public antlr4::DefaultErrorStrategy {
 public:
  Recovery(const TokenMap& tokens, Diagnostics& diagnostics) : tokens_(tokens), diagnostics_(diagnostics) {}

  void reportError(antlr4::Parser* parser, const antlr4::RecognitionException& error) override;
  void recover(antlr4::Parser* parser, std::exception_ptr error) override;
  antlr4::Token* recoverInline(antlr4::Parser* parser) override;
  void sync(antlr4::Parser* parser) override;

  /// Whether this statement, member or item was dropped.
  [[nodiscard]] bool dropped(const antlr4::ParserRuleContext* context) const { return dropped_.count(context) > 0; }
  /// Whether anything in this item was.
  [[nodiscard]] bool damaged(const antlr4::ParserRuleContext* item) const { return damaged_.count(item) > 0; }

 private:
  void complain(antlr4::Parser* parser);
  void skipStatement(antlr4::Parser* parser, bool topLevel);

  const TokenMap& tokens_;
  Diagnostics& diagnostics_;
  size_t lastComplaint_ = SIZE_MAX;
  bool unwinding_ = false;
  std::unordered_set<const antlr4::ParserRuleContext*> dropped_;
  std::unordered_set<const antlr4::ParserRuleContext*> damaged_;
};

/// Whether a token is a reserved word.
bool isKeyword(size_t type);

}  // namespace sreo
