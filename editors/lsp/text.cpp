#include "editors/lsp/text.h"

#include <algorithm>

#include <llvm/ADT/StringExtras.h>

namespace sreo::lsp {
namespace {

size_t unitsOf(char byte) {
  if (!startsCharacter(byte)) return 0;
  return static_cast<unsigned char>(byte) >= 0xF0 ? 2 : 1;
}

size_t byteOfColumn(std::string_view line, size_t column) {
  size_t at = 0;
  for (size_t units = 0; at < line.size(); ++at) {
    units += unitsOf(line[at]);
    if (units > column) break;
  }
  return at;
}

std::vector<std::string> splitLines(std::string_view text) {
  std::vector<std::string> lines(1);
  char previous = 0;
  for (char byte : text) {
    if (byte != '\r' && byte != '\n') {
      lines.back() += byte;
    } else if (byte == '\r' || previous != '\r') {
      lines.emplace_back();
    }
    previous = byte;
  }
  return lines;
}

}  // namespace

size_t utf16Length(std::string_view text) {
  size_t units = 0;
  for (char byte : text) units += unitsOf(byte);
  return units;
}

void TextBuffer::apply(const Change& change) {
  std::vector<std::string> added = splitLines(change.text);
  if (added.size() > 1 && (!change.range || lines_.size() == 1)) {
    size_t at = added.front().size();
    lineEnd_ = change.text.substr(at, change.text.compare(at, 2, "\r\n") == 0 ? 2 : 1);
  }
  if (!change.range) {
    lines_ = std::move(added);
    return;
  }
  auto find = [&](Position position) -> std::pair<size_t, size_t> {
    if (position.line >= lines_.size()) return {lines_.size() - 1, lines_.back().size()};
    return {position.line, byteOfColumn(lines_[position.line], position.character)};
  };
  auto [first, from] = find(std::min(change.range->start, change.range->end));
  auto [last, to] = find(std::max(change.range->start, change.range->end));
  added.front().insert(0, lines_[first], 0, from);
  added.back().append(lines_[last], to);
  auto line = [&](size_t index) { return lines_.begin() + static_cast<ptrdiff_t>(index); };
  lines_.erase(line(first + 1), line(last + 1));
  lines_.insert(line(first + 1), added.size() - 1, std::string());
  std::move(added.begin(), added.end(), line(first));
}

std::string TextBuffer::text() const {
  std::string text = llvm::join(lines_, "\n");
  if (text.ends_with('\x1A')) text.pop_back();  // As when the file is read from disk.
  return text;
}

std::string TextBuffer::withLineEnds(std::string_view text) const { return llvm::join(splitLines(text), lineEnd_); }

LineMap::LineMap(const Source& source) : source_(&source), units_(1) {
  for (uint32_t line = 1; line <= source.lineCount(); ++line) lineStarts_.push_back(source.lineStart(line));
  std::string_view text = source.text();
  for (size_t at = 0; at + stride <= text.size(); at += stride) {
    units_.push_back(units_.back() + utf16Length(text.substr(at, stride)));
  }
}

size_t LineMap::unitsBefore(size_t offset) const {
  size_t rest = offset % stride;
  return units_[offset / stride] + utf16Length(std::string_view(source_->text()).substr(offset - rest, rest));
}

uint32_t LineMap::offset(Position position) const {
  if (position.line >= lineStarts_.size()) return static_cast<uint32_t>(source_->text().size());
  size_t inLine = byteOfColumn(source_->lineText(position.line + 1), position.character);
  return lineStarts_[position.line] + static_cast<uint32_t>(inLine);
}

Position LineMap::position(uint32_t offset) const {
  offset = std::min(offset, static_cast<uint32_t>(source_->text().size()));
  auto line = static_cast<uint32_t>(std::ranges::upper_bound(lineStarts_, offset) - lineStarts_.begin() - 1);
  return {line, static_cast<uint32_t>(unitsBefore(offset) - unitsBefore(lineStarts_[line]))};
}

std::string fileUri(std::string_view path) {
  std::string uri = "file://";
  for (char byte : path) {
    if (llvm::isAlnum(byte) || std::string_view("/-._~").find(byte) != std::string_view::npos) {
      uri += byte;
    } else {
      unsigned code = static_cast<unsigned char>(byte);
      uri += '%';
      uri += llvm::hexdigit(code / 16);
      uri += llvm::hexdigit(code % 16);
    }
  }
  return uri;
}

std::optional<std::string> pathOfUri(std::string_view uri) {
  llvm::StringRef rest(uri.data(), uri.size());
  if (!rest.consume_front("file:")) return std::nullopt;
  if (rest.consume_front("//")) rest.consume_front("localhost");
  if (rest.empty() || rest.front() != '/') return std::nullopt;
  std::string path;
  for (size_t i = 0; i < rest.size(); ++i) {
    if (rest[i] == '%' && i + 2 < rest.size() && llvm::isHexDigit(rest[i + 1]) && llvm::isHexDigit(rest[i + 2])) {
      path += static_cast<char>(llvm::hexFromNibbles(rest[i + 1], rest[i + 2]));
      i += 2;
    } else {
      path += rest[i];
    }
  }
  if (path.find('\0') != std::string::npos) return std::nullopt;
  return path;
}

}  // namespace sreo::lsp
