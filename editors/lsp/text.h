// Text as an editor counts it: lines from 0, and columns in UTF-16 units.
#pragma once

#include <optional>

#include "compiler/diagnostics/source.h"

namespace sreo::lsp {

struct Position {
  uint32_t line = 0;
  uint32_t character = 0;
  friend auto operator<=>(const Position&, const Position&) = default;
};

struct TextRange {
  Position start;
  Position end;
  friend auto operator<=>(const TextRange&, const TextRange&) = default;
};

struct Location {
  std::string uri;
  TextRange range;
  friend bool operator==(const Location&, const Location&) = default;
};

/// With no range, it replaces the whole text.
struct Change {
  std::optional<TextRange> range;
  std::string text;
};

size_t utf16Length(std::string_view text);

/// An editor's buffer. A position past the end of a line, or of the text, means that end.
class TextBuffer {
 public:
  void apply(const Change& change);
  /// With LF line ends, as the compiler takes it. A byte-order mark stays, since the editor counts it.
  [[nodiscard]] std::string text() const;
  /// Gives LF text the line ends that this buffer came with.
  [[nodiscard]] std::string withLineEnds(std::string_view text) const;

 private:
  std::vector<std::string> lines_{std::string()};
  std::string lineEnd_ = "\n";
};

/// Between a source's offsets and positions. Finding a position does not scan its line, however long.
class LineMap {
 public:
  explicit LineMap(const Source& source);

  [[nodiscard]] uint32_t offset(Position position) const;
  [[nodiscard]] Position position(uint32_t offset) const;
  [[nodiscard]] TextRange range(Span span) const { return {position(span.begin), position(span.end)}; }

 private:
  static constexpr size_t stride = 64;
  [[nodiscard]] size_t unitsBefore(size_t offset) const;

  const Source* source_;
  std::vector<uint32_t> lineStarts_;
  /// The units before each multiple of `stride`.
  std::vector<size_t> units_;
};

std::string fileUri(std::string_view path);
/// Nothing unless it names a file on this machine.
std::optional<std::string> pathOfUri(std::string_view uri);

}  // namespace sreo::lsp
