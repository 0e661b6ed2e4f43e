#include "runtime/minimise/minimise.h"

#include "runtime/minimise/presplit.h"
#include "runtime/support/components.h"

namespace sreo {
namespace {

// One state for each class. With `dropInert`, τ steps within a class go, but time must not start to pass where it could
// not.
Imc merge(const Imc& imc, const Buffer<uint32_t>& classOf, uint32_t count, bool dropInert) {
  auto members = Rows<StateId>::collect(count, [&](auto add) {
    for (StateId state = 0; state < imc.size(); ++state) add(classOf[state], state);
  });
  ImcBuilder builder(imc.labels);
  for (uint32_t merged = 0; merged < count; ++merged) {
    StateId stable = noState;
    bool leavesByTau = false;
    for (StateId state : members[merged]) {
      if (stable == noState && imc.stable(state)) stable = state;
      for (Edge step : imc.steps[state]) {
        if (dropInert && step.tag == Imc::tau && classOf[step.target] == merged) continue;
        leavesByTau |= step.tag == Imc::tau;
        builder.step(step.tag, classOf[step.target]);
      }
    }
    if (stable != noState) {
      for (Delay delay : imc.delays[stable]) builder.delay(delay.rate, classOf[delay.target]);
    } else if (!leavesByTau) {
      builder.step(Imc::tau, merged);
    }
    builder.endState();
  }
  return builder.finish();
}

}  // namespace

Imc withoutTauCycles(const Imc& imc, Buffer<StateId>& numbers) {
  StrongComponents cycles = strongComponents(imc.steps, [](StateId, Edge step) { return step.tag == Imc::tau; });
  numbers = std::move(cycles.of);
  return merge(imc, numbers, cycles.count, true);
}

Imc minimise(const Imc& imc, Equivalence equivalence, const Budget& budget) {
  bool branching = equivalence == Equivalence::Branching;
  Imc pruned = std::ranges::any_of(imc.steps.entries, [](Edge step) { return step.tag == Imc::tau; })
                   ? reachablePart(imc, true)
                   : Imc();
  const Imc& urgent = pruned.size() > 0 ? pruned : imc;
  Buffer<StateId> numbers;
  Imc acyclic = branching ? withoutTauCycles(urgent, numbers) : Imc();
  Partition partition = refine(branching ? acyclic : urgent, equivalence,
                               branching ? Buffer<uint32_t>() : presplit(urgent, {}, budget), budget);
  // Classes are numbered by their first states, so the initial state's is 0.
  Buffer<uint32_t> classOfBlock(partition.births.size(), noState);
  Buffer<uint32_t> classOf(urgent.size());
  uint32_t count = 0;
  for (StateId state = 0; state < urgent.size(); ++state) {
    uint32_t& number = classOfBlock[partition.blockOf[branching ? numbers[state] : state]];
    if (number == noState) number = count++;
    classOf[state] = number;
  }
  return merge(urgent, classOf, count, branching);
}

}  // namespace sreo
