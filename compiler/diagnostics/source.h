// Source text, and places in it.
#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace sreo {

class Source;

/// A run of bytes in a source, which must outlive it.
struct Span {
  const Source* source = nullptr;
  uint32_t begin = 0;
  uint32_t end = 0;

  [[nodiscard]] std::string_view text() const;
  [[nodiscard]] bool inLibrary() const;
  friend auto operator<=>(const Span&, const Span&) = default;
};

/// One text in UTF-8 with LF line ends: a file, a library module, or something typed.
class Source : public std::enable_shared_from_this<Source> {
 public:
  enum class Origin : uint8_t { File, Library, Typed };

  /// Both count from 1; a column counts characters.
  struct Position {
    uint32_t line;
    uint32_t column;
  };

  Source(std::string name, std::string text, Origin origin);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::string& text() const { return text_; }
  [[nodiscard]] Origin origin() const { return origin_; }
  [[nodiscard]] Position position(uint32_t offset) const;
  [[nodiscard]] uint32_t line(uint32_t offset) const;
  [[nodiscard]] uint32_t lineCount() const { return static_cast<uint32_t>(lineStarts_.size()); }
  [[nodiscard]] uint32_t lineStart(uint32_t line) const { return lineStarts_[line - 1]; }
  /// Without its line end.
  [[nodiscard]] std::string_view lineText(uint32_t line) const;

 private:
  std::string name_;
  std::string text_;
  Origin origin_;
  std::vector<uint32_t> lineStarts_;
};

/// False for the second and later bytes of a UTF-8 character.
inline bool startsCharacter(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) != 0x80U; }

}  // namespace sreo
