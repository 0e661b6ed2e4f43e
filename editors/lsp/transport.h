// Messages framed by Content-Length headers.
#pragma once

#include <cstdint>
#include <istream>
#include <mutex>
#include <ostream>
#include <string>

namespace sreo::lsp {

struct Frame {
  enum class Kind : uint8_t { Message, Malformed, End };

  Kind kind = Kind::End;
  /// The body, or what is wrong.
  std::string text;
};

class Transport {
 public:
  Transport(std::istream& in, std::ostream& out);

  /// After a malformed frame, reading goes on at the next Content-Length.
  Frame read();
  /// Whether more input is known to have arrived.
  bool hasInput();
  /// Safe on any thread.
  void write(const std::string& body);

 private:
  bool readLine(std::string& line);

  std::istream& in_;
  std::ostream& out_;
  std::mutex writing_;
};

}  // namespace sreo::lsp
