// A foreign file and its parse tree.
#pragma once

#include "compiler/import/context.h"
#include "compiler/syntax/token_map.h"

namespace sreo::foreign {

/// Watches a parser, and throws `InputError` at the first mistake or limit.
class ParseGuard : public antlr4::BaseErrorListener, public antlr4::tree::ParseTreeListener {
 public:
  ParseGuard(Context& context, const TokenMap& map, antlr4::Parser& parser);

  void syntaxError(antlr4::Recognizer* recognizer, antlr4::Token* found, size_t line, size_t column,
                   const std::string& message, std::exception_ptr error) override;
  void visitTerminal(antlr4::tree::TerminalNode* node) override;
  void visitErrorNode(antlr4::tree::ErrorNode* /*node*/) override {}
  void enterEveryRule(antlr4::ParserRuleContext* rule) override;
  void exitEveryRule(antlr4::ParserRuleContext* /*rule*/) override { --depth_; }

 private:
  Context& context_;
  const TokenMap& map_;
  antlr4::Parser& parser_;
  size_t depth_ = 0;
};

template <typename Lexer, typename Parser>
class ParsedFile {
 public:
  ParsedFile(Context& context, const Source& source)
      : source_(source),
        map_(source),
        input_(source.text()),
        lexer_(&input_),
        stream_(&lexer_),
        parser_(&stream_),
        guard_(context, map_, parser_) {
    lexer_.removeErrorListeners();
    tree_ = parser_.file();
  }

  [[nodiscard]] const Source& source() const { return source_; }
  [[nodiscard]] std::filesystem::path folder() const { return std::filesystem::path(source_.name()).parent_path(); }
  [[nodiscard]] typename Parser::FileContext* tree() const { return tree_; }
  [[nodiscard]] Span span(const antlr4::ParserRuleContext* rule) const { return map_.span(rule); }
  [[nodiscard]] Span span(antlr4::tree::TerminalNode* token) const { return map_.span(token->getSymbol()); }

 private:
  const Source& source_;
  TokenMap map_;
  antlr4::ANTLRInputStream input_;
  Lexer lexer_;
  antlr4::CommonTokenStream stream_;
  Parser parser_;
  ParseGuard guard_;
  typename Parser::FileContext* tree_ = nullptr;
};

}  // namespace sreo::foreign
