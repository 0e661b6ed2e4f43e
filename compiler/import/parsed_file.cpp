#include "compiler/import/parsed_file.h"

#include <spdlog/fmt/fmt.h>

namespace sreo::foreign {
namespace {

constexpr size_t endOfFile = SIZE_MAX;
// A longer list of what could come next helps nobody.
constexpr size_t mostExpected = 5;

std::string describe(const antlr4::dfa::Vocabulary& vocabulary, size_t type) {
  if (type == endOfFile) return "the end of the file";
  std::string name(vocabulary.getSymbolicName(type));
  if (name == "NAME") return "a name";
  if (name == "NUMBER") return "a number";
  if (name == "STRING") return "a string in double quotes";
  if (name == "TAG") return "a tag such as '#JAVA'";
  if (name == "PRIME") return "a prime";
  return std::string(vocabulary.getLiteralName(type));
}

std::string strayMessage(std::string_view text) {
  unsigned code = static_cast<unsigned char>(text.front());
  if (code == 0xC2 && static_cast<unsigned char>(text.back()) < 0xA0) code = static_cast<unsigned char>(text.back());
  if (code < 0x20 || (code >= 0x7F && code < 0xA0)) return fmt::format("unexpected control character U+{:04X}", code);
  if (text == "\"") return "this string has no closing '\"'";
  return fmt::format("unexpected character '{}'", text);
}

}  // namespace

ParseGuard::ParseGuard(Context& context, const TokenMap& map, antlr4::Parser& parser)
    : context_(context), map_(map), parser_(parser) {
  parser.removeErrorListeners();
  parser.addErrorListener(this);
  parser.addParseListener(this);
  parser.getInterpreter<antlr4::atn::ParserATNSimulator>()->setPredictionMode(antlr4::atn::PredictionMode::SLL);
}

void ParseGuard::syntaxError(antlr4::Recognizer* /*recognizer*/, antlr4::Token* found, size_t /*line*/,
                             size_t /*column*/, const std::string& /*message*/, std::exception_ptr /*error*/) {
  const antlr4::dfa::Vocabulary& vocabulary = parser_.getVocabulary();
  Span span = map_.span(found);
  std::string what = describe(vocabulary, found->getType());
  if (found->getType() != endOfFile) {
    std::string kind(vocabulary.getSymbolicName(found->getType()));
    if (kind == "STRAY") fail(Problem::Character, span, strayMessage(span.text()));
    if (kind == "OPEN_COMMENT") {
      fail(Problem::Syntax, {span.source, span.begin, span.begin + 2}, "this comment has no closing '*/'");
    }
    if (kind != "STRING" && span.text().size() <= limit::wordBytes) what = fmt::format("'{}'", span.text());
  }
  std::vector<std::string> expected;
  // After looking ahead, the parser knows what could start the phrase, not what could continue it.
  if (found == parser_.getCurrentToken()) {
    for (auto type : parser_.getExpectedTokens().toList()) {
      expected.push_back(describe(vocabulary, static_cast<size_t>(type)));
    }
  }
  if (expected.empty() || expected.size() > mostExpected)
    fail(Problem::Syntax, span, "did not expect " + what + " here");
  fail(Problem::Syntax, span, fmt::format("expected {}, found {}", listInWords(expected, "or"), what));
}

void ParseGuard::visitTerminal(antlr4::tree::TerminalNode* node) {
  Span span = map_.span(node->getSymbol());
  context_.countToken(span);
  if (span.text().size() > limit::wordBytes && !span.text().starts_with('"')) {
    fail(Problem::Limit, span, fmt::format("a name or a number is limited to {} characters", limit::wordBytes));
  }
}

void ParseGuard::enterEveryRule(antlr4::ParserRuleContext* rule) {
  if (++depth_ <= limit::grammarDepth) return;
  fail(Problem::Limit, map_.span(rule->start),
       fmt::format("this is nested too deeply: phrases are limited to {} levels", limit::grammarDepth));
}

}  // namespace sreo::foreign
