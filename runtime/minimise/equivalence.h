// Whether two models are bisimilar and, if not, a short run that shows it.
#pragma once

#include <functional>

#include "runtime/minimise/refine.h"

namespace sreo {

struct Compared {
  std::string name;
  const Imc& imc;
  /// In the user's names; each may be unset, or give an empty string.
  std::function<std::string(StateId)> describeState;
  std::function<std::string(StateId from, StateId to)> describeDelay;
};

struct Verdict {
  bool equivalent = true;
  /// What happens from the initial states on, a line each, and what then differs.
  std::vector<std::string> run;
  std::string difference;
  /// The state of each model at that point, where known.
  std::vector<std::string> states;
};

Verdict compare(const Compared& left, const Compared& right, Equivalence equivalence, const Budget& budget);

}  // namespace sreo
