#include "compiler/diagnostics/render.h"

#include <algorithm>

#include <llvm/ADT/StringRef.h>
#include <llvm/Support/Unicode.h>
#include <spdlog/fmt/fmt.h>

namespace sreo {
namespace {

// Control characters in a file must not reach the terminal.
std::string printable(std::string_view text) {
  std::string out;
  for (char c : text) {
    if (c == '\t') {
      out += "  ";
    } else if (out.ends_with('\xC2') && static_cast<unsigned char>(c) < 0xA0) {
      out.back() = '?';  // U+0080 to U+009F are controls too.
    } else {
      out += static_cast<unsigned char>(c) < ' ' || c == '\x7F' ? '?' : c;
    }
  }
  return out;
}

std::string paint(std::string_view text, std::string_view style, bool colour) {
  return colour ? fmt::format("\x1b[{}m{}\x1b[0m", style, text) : std::string(text);
}

std::string excerpt(Span span, bool colour) {
  constexpr size_t margin = 100;
  uint32_t number = span.source->position(span.begin).line;
  std::string_view line = span.source->lineText(number);
  size_t begin = span.begin - span.source->lineStart(number);
  size_t from = begin > margin ? begin - margin : 0;
  size_t to = std::min(line.size(), begin + margin + 20);
  while (from > 0 && !startsCharacter(line[from])) --from;
  while (to < line.size() && !startsCharacter(line[to])) ++to;
  std::string before = (from > 0 ? "..." : "") + printable(line.substr(from, begin - from));
  size_t marked = displayWidth(printable(line.substr(begin, std::min<size_t>(span.end - span.begin, to - begin))));
  return fmt::format("{:>5} | {}{}{}\n      | {}{}\n", number, before, printable(line.substr(begin, to - begin)),
                     to < line.size() ? "..." : "", std::string(displayWidth(before), ' '),
                     paint("^" + std::string(std::max<size_t>(marked, 1) - 1, '~'), "1;32", colour));
}

std::string entry(Span span, const std::string& severity, std::string_view message, bool colour) {
  if (span.source == nullptr) return fmt::format("sreo: {} {}\n", severity, printable(message));
  auto [line, column] = span.source->position(span.begin);
  std::string place = fmt::format("{}:{}:{}:", printable(span.source->name()), line, column);
  return fmt::format("{} {} {}\n{}", paint(place, "1", colour), severity, printable(message), excerpt(span, colour));
}

}  // namespace

size_t displayWidth(std::string_view text) {
  int width = llvm::sys::unicode::columnWidthUTF8(text);
  return static_cast<size_t>(width >= 0 ? width : std::ranges::count_if(text, startsCharacter));
}

std::string render(llvm::ArrayRef<Diagnostic> diagnostics, bool colour) {
  std::string out;
  for (const Diagnostic& diagnostic : diagnostics) {
    std::string severity = diagnostic.isWarning ? paint("warning:", "1;35", colour) : paint("error:", "1;31", colour);
    std::string_view kind = problemNames()[static_cast<size_t>(diagnostic.problem)];
    out += entry(diagnostic.span, severity, fmt::format("{} [{}]", diagnostic.message, kind), colour);
    for (const Note& note : diagnostic.notes) {
      out += entry(note.span, paint("note:", "1;36", colour), note.message, colour);
    }
  }
  return out;
}

}  // namespace sreo
