// A circuit's whole model, from the fused generator.
#pragma once

#include "runtime/compose/generator.h"
#include "runtime/compose/state_table.h"
#include "runtime/imc/imc.h"
#include "runtime/support/budget.h"

namespace sreo {

struct StateSpace {
  StateTable states;
  /// A tag below the number of events is that event; the others number `steps` from there on.
  Rows<Edge> edges;
  std::vector<RuleSet> steps;
};

StateSpace buildStateSpace(const Generator& generator, const Budget& budget);

/// Keeps only labels and rates.
Imc toImc(const Generator& generator, const StateSpace& space, const Budget& budget);

}  // namespace sreo
