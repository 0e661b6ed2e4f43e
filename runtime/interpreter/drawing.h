// Which part of a model to draw, and what to write on it.
#pragma once

#include "runtime/interpreter/model.h"

namespace sreo {

struct DrawRequest {
  /// The state space, not the circuit.
  bool states = false;
  /// Throughput, loss and occupancy on the circuit.
  bool annotate = false;
  /// Draw only this many components or states; 0 for all, if they are few enough to read.
  size_t limit = 0;
  /// The component from which those are counted.
  std::string around;
  /// See `circuitDot`.
  int depth = -1;
};

/// The picture in DOT. Throws `LimitError` for a model too large to read.
std::string draw(const Model& model, const DrawRequest& request, const Budget& budget);

}  // namespace sreo
