// The streams that a command works with. They are passed in, so that the tests and the prompt share one driver.
#pragma once

#include <atomic>
#include <iosfwd>

#include "runtime/support/team.h"

namespace sreo {

struct Console {
  std::istream& in;
  std::ostream& out;
  std::ostream& err;
  /// Standard input and output are both a terminal.
  bool interactive = false;
  /// Standard error is a terminal.
  bool showsProgress = false;
  bool colour = false;
  /// Set by Ctrl-C; may be null.
  std::atomic<bool>* interrupted = nullptr;
  /// Null for one process alone.
  const Team* team = nullptr;
};

enum Status : uint8_t { Done = 0, Unmet = 1, BadInput = 2, LimitReached = 3, Stopped = 130 };

}  // namespace sreo
