// A continuous-time Markov chain as the solvers see it.
#pragma once

#include <functional>
#include <vector>

#include "runtime/support/buffer.h"

namespace sreo {

/// An edge's tag indexes `rates`, which are positive. Loops and parallel edges are allowed.
struct Chain {
  const Rows<Edge>& rows;
  llvm::ArrayRef<double> rates;

  [[nodiscard]] uint32_t size() const { return rows.size(); }
  /// The total rate to other states.
  [[nodiscard]] double exitRate(StateId state) const {
    double total = 0;
    for (Edge edge : rows[state]) total += edge.target != state ? rates[edge.tag] : 0;
    return total;
  }
};

/// A chain made from another: it shares its tags, and may add more.
struct OwnedChain {
  Rows<Edge> rows;
  std::vector<double> rates;

  explicit OwnedChain(llvm::ArrayRef<double> rates = {}) : rates(rates) {}
  uint32_t newTag(double rate) {
    rates.push_back(rate);
    return static_cast<uint32_t>(rates.size() - 1);
  }
  operator Chain() const { return {rows, rates}; }
};

struct Weighted {
  StateId state;
  double probability;
};
using Distribution = std::vector<Weighted>;

/// Functions from states to numbers that are not negative, worked out on demand and on any thread.
struct Rewards {
  size_t count;
  std::function<double(size_t, StateId)> at;
};

/// A figure, and a range that holds the true value.
struct Estimate {
  double value = 0;
  double lower = 0;
  double upper = 0;

  static Estimate exact(double value) { return {value, value, value}; }
  static Estimate within(double value, double relativeError) {
    double factor = value < 0 ? -relativeError : relativeError;
    return {value, value * (1 - factor), value * (1 + factor)};
  }
};

}  // namespace sreo
