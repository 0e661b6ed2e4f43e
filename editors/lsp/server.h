// The language server: on two streams for `sreo lsp`, and message by message for the workbench.
#pragma once

#include <iosfwd>
#include <memory>

#include "compiler/lower/measurements.h"

namespace sreo {

/// Serves until `exit` or the end of the input. Returns 0 if `shutdown` came first, and else 1.
/// Edits that queue up are checked together if `in` can tell that input waits, as an unsynchronised `std::cin` can.
int runLanguageServer(std::istream& in, std::ostream& out);

/// It speaks only when spoken to, and so has no lenses. For one thread at a time.
class LanguageServer {
 public:
  explicit LanguageServer(FileGuard guard);
  ~LanguageServer();

  /// All that it has to say after these messages. Each is the text of a JSON object.
  std::vector<std::string> answer(const std::vector<std::string>& messages);

 private:
  struct Data;
  std::unique_ptr<Data> data_;
};

}  // namespace sreo
