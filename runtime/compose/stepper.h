// Walks a model by hand, on the generator, so that no state space is needed.
#pragma once

#include "runtime/compose/step_finder.h"
#include "runtime/imc/configuration.h"

namespace sreo {

class Stepper {
 public:
  struct Move {
    std::string description;
    /// Zero for a step.
    double rate;
    Label label;
    PackedState target;
    /// Of a step that draws: each outcome is a move, and all but the first continue the step before.
    double probability = 1;
    bool continues = false;
    /// The components that fire, or whose delay ends.
    std::vector<ComponentId> parts = {};
  };

  /// The circuit must outlive it.
  explicit Stepper(const Circuit& circuit, Sight sight = Sight::everything());

  [[nodiscard]] const Generator& generator() const { return generator_; }
  [[nodiscard]] Configuration configuration() const { return generator_.layout().unpack(path_.back().data()); }
  [[nodiscard]] StateView view() const { return {generator_.circuit(), configuration()}; }
  [[nodiscard]] size_t depth() const { return path_.size() - 1; }

  /// The steps, then the delays: from the current state, or from any.
  std::vector<Move> moves() { return movesFrom(path_.back()); }
  std::vector<Move> movesFrom(const PackedState& state);
  void take(const Move& move) { path_.push_back(move.target); }
  /// False in the initial state.
  bool back();

  /// What keeps a port from firing now, a line for each cause. Throws `InputError` if there is no such port.
  std::vector<std::string> why(const std::string& port);

 private:
  void tellApart(const PackedState& source, llvm::MutableArrayRef<Move> outcomes) const;
  /// Why a port does not fire although a step for it is there, or would be for other data; empty if none is.
  std::vector<std::string> overruled(EndId port);

  Generator generator_;
  StepFinder finder_;
  Dirty dirty_;
  std::vector<PackedState> path_;
};

}  // namespace sreo
