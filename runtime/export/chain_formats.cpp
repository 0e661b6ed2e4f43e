#include "runtime/export/chain_formats.h"

#include <algorithm>

namespace sreo {
namespace {

// The words that turn an operator into the questions to ask.
std::vector<std::string_view> aimsOf(const ExportedChain& chain) {
  std::vector<std::string_view> aims;
  aims.emplace_back(chain.keepsChoices ? "min" : "");
  if (chain.keepsChoices) aims.emplace_back("max");
  return aims;
}

void writeLegend(ExportStream& out, const ExportedChain& chain) {
  out.put("// ", asciiLine(chain.name), ", exported by sreo\n");
  if (chain.startAdded) out.put("// ", addedStartNote, "\n");
  for (const ExportedAtom& atom : chain.atoms) {
    for (std::string_view aim : aimsOf(chain)) {
      if (atom.kind == Atom::Kind::Reach) {
        out.put("// P", aim, "=? [ F<=", atom.time, " \"", atom.name, "\" ]");
      } else if (atom.kind == Atom::Kind::Time) {
        out.put("// T", aim, "=? [ F \"", atom.name, "\" ]");
      } else if (atom.kind == Atom::Kind::At) {
        out.put("// R{\"", atom.name, "\"}", aim, "=? [ I=", atom.time, " ]");
      } else {
        out.put("// R{\"", atom.name, "\"}", aim, "=? [ LRA ]");
      }
      out.put(" gives ", asciiLine(atom.text), "\n");
    }
  }
}

std::vector<const ExportedAtom*> rewardsOf(const ExportedChain& chain) {
  std::vector<const ExportedAtom*> rewards;
  for (const ExportedAtom& atom : chain.atoms) {
    if (!atom.isLabel()) rewards.push_back(&atom);
  }
  return rewards;
}

/// Neighbouring states with one value, which is not zero.
struct Stretch {
  StateId first;
  StateId last;
};

std::vector<Stretch> stretchesOf(const Buffer<double>& values) {
  std::vector<Stretch> stretches;
  for (StateId state = 0; state < values.size(); ++state) {
    if (values[state] == 0) continue;
    if (state == 0 || values[state - 1] != values[state]) stretches.push_back({state, state});
    stretches.back().last = state;
  }
  return stretches;
}

// A search tree, since one long disjunction would overflow a parser's stack.
void writePrismSet(ExportStream& out, llvm::ArrayRef<Stretch> stretches) {
  if (stretches.empty()) {
    out.put("false");
  } else if (stretches.size() > 1) {
    size_t half = stretches.size() / 2;
    out.put("(s<", stretches[half].first, " ? ");
    writePrismSet(out, stretches.take_front(half));
    out.put(" : ");
    writePrismSet(out, stretches.drop_front(half));
    out.put(")");
  } else if (stretches[0].first == stretches[0].last) {
    out.put("(s=", stretches[0].first, ")");
  } else {
    out.put("(s>=", stretches[0].first, " & s<=", stretches[0].last, ")");
  }
}

void writePrismRewards(ExportStream& out, const ExportedAtom& atom, bool named) {
  out.put("\nrewards");
  if (named) out.put(" \"", atom.name, "\"");
  std::vector<Stretch> stretches = stretchesOf(atom.values);
  for (const Stretch& stretch : stretches) {
    out.put("\n  ");
    writePrismSet(out, stretch);
    out.put(" : ", atom.values[stretch.first], ";");
  }
  out.put(stretches.empty() ? "\n  true : 0.0;" : "", "\nendrewards\n");
}

template <typename Value>
void writeDrnRewards(ExportStream& out, const std::vector<const ExportedAtom*>& rewards, Value value) {
  if (rewards.empty()) return;
  Separator comma(",");
  out.put(" [");
  for (const ExportedAtom* atom : rewards) out.put(comma(), value(*atom));
  out.put("]");
}

}  // namespace

void writePrism(ExportStream& out, const ExportedChain& chain) {
  writeLegend(out, chain);
  out.put("\nctmc\n\nmodule chain\n  s : [0..", std::max(chain.size() - 1, 1U), "] init ", chain.initial, ";\n\n");
  for (StateId state = 0; state < chain.size(); ++state) {
    out.put("  [] s=", state, " -> ");
    if (chain.isDeadlock(state)) {
      out.put("1.0:(s'=", state, "); // deadlock\n");
      continue;
    }
    Separator plus(" + ");
    for (Delay delay : chain.transitions.delays[state]) out.put(plus(), delay.rate, ":(s'=", delay.target, ")");
    out.put(";\n");
  }
  out.put("endmodule\n");
  for (const ExportedAtom& atom : chain.atoms) {
    if (!atom.isLabel()) continue;
    out.put("\nlabel \"", atom.name, "\" = ");
    writePrismSet(out, stretchesOf(atom.values));
    out.put(";\n");
  }
  // Of several structures, a bare `R` means the first to PRISM but the nameless one to Storm. So the first has no name,
  // and comes again at the end with one.
  std::vector<const ExportedAtom*> rewards = rewardsOf(chain);
  for (size_t i = 0; i < rewards.size(); ++i) writePrismRewards(out, *rewards[i], i > 0 || rewards.size() == 1);
  if (rewards.size() > 1) writePrismRewards(out, *rewards[0], true);
}

void writeDrn(ExportStream& out, const ExportedChain& chain) {
  const Imc& imc = chain.transitions;
  std::vector<const ExportedAtom*> rewards = rewardsOf(chain);
  size_t choices = 0;
  for (StateId state = 0; state < chain.size(); ++state) choices += std::max(imc.steps[state].size(), size_t{1});
  writeLegend(out, chain);
  out.put("@type: ", chain.keepsChoices ? "Markov Automaton" : "CTMC",
          "\n@value_type: double\n@parameters\n\n@reward_models\n");
  Separator blank(" ");
  for (const ExportedAtom* atom : rewards) out.put(blank(), atom->name);
  out.put("\n@nr_states\n", chain.size(), "\n@nr_choices\n", choices, "\n@model\n");

  for (StateId state = 0; state < chain.size(); ++state) {
    bool deadlock = chain.isDeadlock(state);
    double exitRate = deadlock ? 1 : 0;
    for (Delay delay : imc.delays[state]) exitRate += delay.rate;
    out.put("state ", state, " !", exitRate);
    writeDrnRewards(out, rewards, [&](const ExportedAtom& atom) { return atom.values[state]; });
    out.put(state == chain.initial ? " init" : "", deadlock ? " deadlock" : "");
    for (const ExportedAtom& atom : chain.atoms) {
      if (atom.isLabel() && atom.values[state] != 0) out.put(" ", atom.name);
    }
    out.put(exitRate > 0 ? "\n\taction 0\n" : "\n");
    if (deadlock) out.put("\t\t", state, " : 1\n");
    for (Delay delay : imc.delays[state]) {
      out.put("\t\t", delay.target, " : ", chain.keepsChoices ? delay.rate / exitRate : delay.rate, "\n");
    }
    size_t action = 0;
    for (Edge step : imc.steps[state]) {
      out.put("\taction ", action++);
      writeDrnRewards(out, rewards, [&](const ExportedAtom& atom) { return atom.firings[step.tag]; });
      out.put("\n\t\t", step.target, " : 1\n");
    }
  }
}

}  // namespace sreo
