// `sreo lsp`: the language server.
#pragma once

#include <iosfwd>

namespace sreo {

/// Serves until `exit` or the end of the input. Returns 0 if `shutdown` came first, and else 1.
/// Edits that queue up are checked together if `in` can tell that input waits, as an unsynchronised `std::cin` can.
int runLanguageServer(std::istream& in, std::ostream& out);

}  // namespace sreo
