#include <bit>

#include "runtime/export/exported_chain.h"
#include "runtime/minimise/presplit.h"
#include "runtime/support/interner.h"

namespace sreo {
namespace {

// The files give a deadlock a loop of rate 1. Lumping with it makes the quotient the one that their readers find.
void loopDeadlocks(ExportedChain& chain) {
  StateId first = 0;
  while (first < chain.size() && !chain.isDeadlock(first)) ++first;
  if (first == chain.size()) return;
  Rows<Delay> delays;
  for (StateId state = 0; state < chain.size(); ++state) {
    delays.entries.append(chain.transitions.delays[state]);
    if (chain.isDeadlock(state)) delays.entries.push({state, 1});
    delays.endRow();
  }
  chain.transitions.delays = std::move(delays);
}

Buffer<uint32_t> blocksByValues(const ExportedChain& chain) {
  Buffer<uint32_t> blockOf(chain.size(), 0);
  Buffer<uint32_t> valueOf(chain.size(), 0);
  for (const ExportedAtom& atom : chain.atoms) {
    Interner seen;
    std::vector<double> distinct;
    for (StateId state = 0; state < chain.size(); ++state) {
      valueOf[state] = seen.intern(std::bit_cast<uint64_t>(atom.values[state]));
      if (valueOf[state] == distinct.size()) distinct.push_back(atom.values[state]);
    }
    std::vector<uint32_t> clusters = clusterRates(distinct);
    Interner blocks;
    for (StateId state = 0; state < chain.size(); ++state) {
      blockOf[state] = blocks.intern(uint64_t{blockOf[state]} << 32U | clusters[valueOf[state]]);
    }
  }
  return blockOf;
}

}  // namespace

void lumpChain(ExportedChain& chain, const Budget& budget) {
  loopDeadlocks(chain);
  const Imc& imc = chain.transitions;
  Partition partition = refine(imc, Equivalence::Strong, presplit(imc, blocksByValues(chain), budget), budget);
  if (partition.births.size() == imc.size()) return;
  // A class is numbered by its first state, which stands for it.
  Buffer<StateId> classOfBlock(partition.births.size(), noState);
  Buffer<StateId> firsts;
  for (StateId state = 0; state < imc.size(); ++state) {
    StateId& number = classOfBlock[partition.blockOf[state]];
    if (number != noState) continue;
    number = static_cast<StateId>(firsts.size());
    firsts.push(state);
  }
  auto classOf = [&](StateId state) { return classOfBlock[partition.blockOf[state]]; };
  ImcBuilder builder;
  for (StateId state : firsts) {
    for (Edge step : imc.steps[state]) builder.step(step.tag, classOf(step.target));
    for (Delay delay : imc.delays[state]) builder.delay(delay.rate, classOf(delay.target));
    builder.endState();
  }
  for (ExportedAtom& atom : chain.atoms) {
    for (size_t number = 0; number < firsts.size(); ++number) atom.values[number] = atom.values[firsts[number]];
    atom.values.resize(firsts.size());
  }
  chain.initial = classOf(chain.initial);
  chain.transitions = builder.finish();
}

}  // namespace sreo
