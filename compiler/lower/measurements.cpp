#include "compiler/lower/measurements.h"

#include <filesystem>
#include <utility>

#include <spdlog/fmt/fmt.h>

#include "compiler/diagnostics/decode.h"
#include "compiler/diagnostics/diagnostic.h"
#include "compiler/diagnostics/limits.h"
#include "compiler/table/column.h"

namespace sreo {
namespace {

// Beside the file that names it; for what was typed, in the working folder.
std::string pathNamedBy(Span quoted) {
  std::filesystem::path from = quoted.source->origin() == Source::Origin::File ? quoted.source->name() : "";
  return (from.parent_path() / quoted.text().substr(1, quoted.text().size() - 2)).string();
}

}  // namespace

std::optional<std::string> readMeasuredFile(const std::string& path, std::string& why) {
  std::error_code error;
  if (std::filesystem::is_other(path, error)) {
    why = "it is not a regular file";
  } else if (uintmax_t size = std::filesystem::file_size(path, error); !error && size > limits::measuredBytes) {
    why = fmt::format("it is larger than the limit of {} GiB", limits::measuredBytes >> 30U);
  } else {
    return readTextFile(path, limits::measuredBytes, why);
  }
  return std::nullopt;
}

Measurements::Entry Measurements::load(const std::string& path, const std::optional<std::string>& column) const {
  std::string why = refusal_(path);
  std::optional<std::string> text = why.empty() ? readMeasuredFile(path, why) : std::nullopt;
  if (!text) return {nullptr, true, fmt::format("cannot read '{}': {}", path, why)};
  try {
    Samples samples = readColumn(*text, column);
    samples.path = path;
    return {std::make_shared<const Samples>(std::move(samples)), false, ""};
  } catch (const TableError& error) {
    return {nullptr, false, path + (error.line > 0 ? fmt::format(", line {}: ", error.line) : ": ") + error.what()};
  }
}

std::shared_ptr<const Samples> Measurements::read(const ast::Expr& call) {
  for (const ast::Expr& operand : call.operands) {
    if (operand.kind != ast::Expr::Kind::Text || !operand.span.text().starts_with('"'))
      fail(Problem::Type, operand.span, R"(expected a name in double quotes, as in measured("log.csv", "ms"))");
  }
  std::pair key(pathNamedBy(call.operands[0].span),
                call.operands.size() > 1 ? std::optional(call.operands[1].symbol) : std::nullopt);
  std::scoped_lock lock(mutex_);
  auto known = known_.find(key);
  if (known == known_.end()) known = known_.emplace(key, load(folder_.locate(key.first), key.second)).first;
  const Entry& entry = known->second;
  if (!entry.samples) fail(entry.unreadable ? Problem::CannotRead : Problem::BadMeasurement, call.span, entry.fault);
  return entry.samples;
}

std::vector<Span> measuredNames(llvm::ArrayRef<ast::Token> tokens) {
  std::vector<Span> names;
  std::string_view last;
  std::string_view lastButOne;
  for (const ast::Token& token : tokens) {
    if (token.kind == ast::Token::Kind::Comment) continue;
    std::string_view text = token.span.text();
    if (lastButOne == Duration::nameOf(Duration::Shape::Measured) && last == "(" && text.size() > 1 && text[0] == '"')
      names.push_back(token.span);
    lastButOne = std::exchange(last, text);
  }
  return names;
}

std::vector<std::string> measuredFiles(llvm::ArrayRef<ast::Token> tokens) {
  std::vector<std::string> paths;
  for (Span name : measuredNames(tokens)) paths.push_back(pathNamedBy(name));
  return paths;
}

}  // namespace sreo
