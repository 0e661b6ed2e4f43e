// Leaves a draw open until a step could read it, so that a timed state need not tell its outcomes apart.
//
// This concerns a channel like `Split`: it has one variable, no timed rule, and one internal rule, which draws that
// variable from fixed chances. An internal rule goes before all other steps, so it never competes with them. Nothing
// but the channel's own rules can see the variable. So the draw may just as well be made at the last moment before a
// step of the channel is possible, whatever the outcome. All that happens until then is the same for every outcome.
//
// A scheduler could see the outcome early, so this does not serve for bounds. Symmetry swaps open draws between like
// parts, so which channels wait must depend on nothing that tells those apart.
#pragma once

#include "compiler/graph/query.h"
#include "runtime/compose/generator.h"

namespace sreo {

class LateDraws {
 public:
  LateDraws() = default;
  /// Leaves out the channels whose draws the queries read or count. Throws what a faulty draw would throw at time 0.
  LateDraws(const Generator& generator, llvm::ArrayRef<Query> queries);

  [[nodiscard]] bool empty() const { return draws_.empty(); }
  [[nodiscard]] std::vector<ComponentId> channels() const;

  /// Takes the regions of the draws that can wait out of the sorted `contested`, and puts in those of draws that
  /// cannot. Where one step needs several, only the first upstream is due, unless `all` are.
  void select(const Word* state, bool all, llvm::SmallVectorImpl<uint32_t>& contested) const;

 private:
  /// A step in which such channels take part.
  struct Reader {
    struct Member {
      uint32_t draw;
      /// The guard of its rule in this step.
      Cube guard;
    };
    /// What the step asks of all else.
    Cube rest;
    /// From upstream down.
    llvm::SmallVector<Member, 1> members;
  };
  struct Draw {
    ComponentId channel;
    const Step* step;
    /// None of the channel's phases is pending.
    Cube atRest;
    std::vector<uint32_t> readers;
  };

  void addReader(const Generator& generator, const Step& step, const Store<ComponentId, uint32_t>& drawOf);
  [[nodiscard]] bool isOpen(uint32_t draw, const Word* state) const { return draws_[draw].step->enabled.holds(state); }
  void addDue(const Draw& draw, const Word* state, bool all, llvm::SmallVectorImpl<uint32_t>& due) const;

  std::vector<Draw> draws_;
  std::vector<Reader> readers_;
  /// By region: the draws that a change in it may make due.
  std::vector<llvm::SmallVector<uint32_t, 1>> watching_;
};

}  // namespace sreo
