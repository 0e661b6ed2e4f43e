// A deployment and some atoms after slicing, splitting and symmetry: smaller problems with the same answers.
#pragma once

#include <deque>

#include "runtime/compose/late_draws.h"
#include "runtime/reduce/independence.h"
#include "runtime/reduce/orbits.h"
#include "runtime/reduce/slice.h"

namespace sreo {

class Reduction {
 public:
  struct Allowed {
    bool slicing = true;
    bool splitting = true;
    bool symmetry = true;
    /// See `respecting`.
    bool averaging = true;
    bool lateDraws = true;
  };

  /// A part once more, with the marks of one journey in its states. Its events are the same, in the same order.
  struct Marked {
    Marked(const Circuit& circuit, Journey journey, llvm::ArrayRef<Symmetry::Level> levels);

    Generator generator;
    Orbits orbits;
    LateDraws late;
  };

  /// What is solved as one chain.
  struct Part {
    Part(const Circuit& circuit, std::vector<Query> atoms, std::vector<size_t> addsTo, Allowed allowed);

    Generator generator;
    std::vector<Query> queries;
    /// By query: the atom of the whole that it adds to.
    std::vector<size_t> sources;
    std::vector<Symmetry::Level> levels;
    Orbits orbits;
    LateDraws late;
    /// For each of `journeysOf(queries)`.
    std::deque<Marked> journeys;
    /// A query is about some of the like parts, and was answered from the mean over all.
    bool tellsLikePartsApart = false;
  };

  /// Each query is one atom. The circuit must outlive it.
  Reduction(const Circuit& circuit, std::vector<Query> atoms, Allowed allowed);
  Reduction(const Reduction&) = delete;
  Reduction& operator=(const Reduction&) = delete;

  [[nodiscard]] const std::deque<Part>& parts() const { return parts_; }
  [[nodiscard]] bool sliced() const { return slice_.has_value(); }
  [[nodiscard]] bool drawsLate() const;
  /// Whether the same timed chains serve both, given the other's rates.
  [[nodiscard]] bool sameChainsAs(const Reduction& other) const;
  /// What was done, a line each.
  [[nodiscard]] std::vector<std::string> describe() const;

 private:
  std::optional<Slice> slice_;
  std::vector<IndependentPart> independent_;
  std::deque<Part> parts_;
};

}  // namespace sreo
