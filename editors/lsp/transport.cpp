#include "editors/lsp/transport.h"

#include <optional>

#include <llvm/ADT/StringRef.h>
#include <spdlog/fmt/fmt.h>

namespace sreo::lsp {
namespace {

// Room for the largest file with every byte escaped.
constexpr size_t mostBytes = size_t{64} << 20U;
constexpr size_t keptOfLine = 1024;

}  // namespace

Transport::Transport(std::istream& in, std::ostream& out) : in_(in), out_(out) {
  in_.tie(nullptr);  // Reading must not flush the output behind the lock's back.
}

// Only a line's end is kept: that is where a header follows the body of a malformed frame.
bool Transport::readLine(std::string& line) {
  line.clear();
  for (char byte = 0; in_.get(byte);) {
    if (byte == '\n') return true;
    if (line.size() == 2 * keptOfLine) line.erase(0, keptOfLine);
    line += byte;
  }
  return false;
}

Frame Transport::read() {
  constexpr std::string_view header = "content-length:";
  std::optional<std::string> length;
  bool started = false;
  for (std::string line;;) {
    if (!readLine(line)) return {Frame::Kind::End, {}};
    line = llvm::StringRef(line).trim().lower();
    if (line.empty() && started) break;
    started = started || !line.empty();
    if (size_t at = line.rfind(header); at != std::string::npos) length = line.substr(at + header.size());
  }
  if (!length) return {Frame::Kind::Malformed, "the message has no Content-Length"};
  size_t size = 0;
  if (llvm::StringRef(*length).trim().getAsInteger(10, size) || size > mostBytes) {
    return {Frame::Kind::Malformed, fmt::format("Content-Length must be a number from 0 to {}", mostBytes)};
  }
  std::string body(size, '\0');
  if (!in_.read(body.data(), static_cast<std::streamsize>(size))) return {Frame::Kind::End, {}};
  return {Frame::Kind::Message, std::move(body)};
}

bool Transport::hasInput() {
  // A line end after a body is not the start of a message.
  while (in_.rdbuf()->in_avail() > 0) {
    if (in_.peek() != '\r' && in_.peek() != '\n') return true;
    in_.get();
  }
  return false;
}

void Transport::write(const std::string& body) {
  std::lock_guard lock(writing_);
  out_ << fmt::format("Content-Length: {}\r\n\r\n", body.size()) << body << std::flush;
}

}  // namespace sreo::lsp
