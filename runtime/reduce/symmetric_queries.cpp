#include "runtime/reduce/symmetric_queries.h"

#include <algorithm>
#include <functional>
#include <map>
#include <set>

#include <spdlog/fmt/fmt.h>

namespace sreo {
namespace {

using Op = Term::Op;

// The same for terms that differ only in the order or grouping of operands where that makes no difference.
std::string normalForm(const Term& term) {
  auto kind = [](const Term& one) { return one.op == Op::Add ? Op::Sum : one.op; };
  Op op = kind(term);
  bool associative =
      op == Op::Sum || op == Op::Multiply || op == Op::And || op == Op::Or || op == Op::Min || op == Op::Max;
  std::vector<std::string> operands;
  std::function<void(const Term&)> gather = [&](const Term& from) {
    for (const Term& operand : from.operands) {
      if (associative && kind(operand) == op) {
        gather(operand);
      } else {
        operands.push_back(normalForm(operand));
      }
    }
  };
  gather(term);
  if (associative || op == Op::Equal || op == Op::Unequal) std::ranges::sort(operands);
  return fmt::format("{}:{}:{}({})", static_cast<int>(op), term.index, term.value, fmt::join(operands, ","));
}

bool unchanged(const Atom& atom, const Symmetry& symmetry, Symmetry::Swap swap) {
  if (atom.kind != Atom::Kind::Throughput)
    return normalForm(symmetry.image(atom.state, swap)) == normalForm(atom.state);
  std::vector<RuleId> rules;
  rules.reserve(atom.rules.size());
  for (RuleId rule : atom.rules) rules.push_back(symmetry.image(rule, swap));
  return Atom::throughput(rules) == atom;
}

// By family, the members that an atom is about.
std::map<size_t, std::set<size_t>> mentioned(const Atom& atom, const Symmetry& symmetry) {
  std::map<size_t, std::set<size_t>> members;
  auto note = [&](llvm::ArrayRef<Symmetry::Place> places) {
    for (Symmetry::Place place : places) members[place.family].insert(place.member);
  };
  for (RuleId rule : atom.rules) note(symmetry.places(rule));
  atom.state.forEachLeaf([&](const Term& leaf) { note(symmetry.places(leaf)); });
  return members;
}

bool canAverage(const Atom& atom, const std::map<size_t, std::set<size_t>>& members) {
  if (atom.kind == Atom::Kind::Throughput) return true;
  return (atom.kind == Atom::Kind::Mean || atom.kind == Atom::Kind::At) && members.size() == 1 &&
         members.begin()->second.size() == 1;
}

// The rules that some swaps turn this one into, sorted.
std::vector<RuleId> orbit(RuleId rule, const Symmetry& symmetry) {
  std::set<RuleId> seen{rule};
  std::vector<RuleId> queue{rule};
  for (size_t next = 0; next < queue.size(); ++next) {
    for (Symmetry::Place place : symmetry.places(queue[next])) {
      // Swaps of neighbours generate them all.
      for (size_t other : {size_t{place.member} - 1, size_t{place.member} + 1}) {
        if (other >= symmetry.families()[place.family].size()) continue;
        RuleId image = symmetry.image(queue[next], {place.family, place.member, other});
        if (seen.insert(image).second) queue.push_back(image);
      }
    }
  }
  return {seen.begin(), seen.end()};
}

Term share(Term whole, size_t part, size_t of) {
  if (part == of) return whole;
  return Term::apply(Op::Multiply, std::move(whole),
                     Term::constant(static_cast<double>(part) / static_cast<double>(of)));
}

Term average(const Atom& atom, const Symmetry& symmetry, Query& query) {
  auto members = mentioned(atom, symmetry);
  if (members.empty() || !canAverage(atom, members)) return query.use(atom);
  std::vector<Term> parts;
  if (atom.kind != Atom::Kind::Throughput) {
    size_t family = members.begin()->first;
    size_t count = symmetry.families()[family].size();
    for (size_t other = 0; other < count; ++other)
      parts.push_back(symmetry.image(atom.state, {family, *members.begin()->second.begin(), other}));
    return share(query.use({atom.kind, {}, Term::apply(Op::Sum, std::move(parts)), atom.time}), 1, count);
  }
  // Whole orbits stay together in one atom, so that its bounds stay exact.
  std::vector<RuleId> left = atom.rules;
  std::vector<RuleId> whole;
  while (!left.empty()) {
    std::vector<RuleId> all = orbit(left.front(), symmetry);
    std::vector<RuleId> rest;
    std::ranges::set_difference(left, all, std::back_inserter(rest));
    if (left.size() - rest.size() == all.size()) {
      llvm::append_range(whole, all);
    } else {
      parts.push_back(share(query.use(Atom::throughput(all)), left.size() - rest.size(), all.size()));
    }
    left = std::move(rest);
  }
  if (!whole.empty()) parts.push_back(query.use(Atom::throughput(whole)));
  return parts.size() == 1 ? parts.front() : Term::apply(Op::Sum, std::move(parts));
}

}  // namespace

std::vector<Symmetry::Family> respecting(const Circuit& circuit, std::vector<Symmetry::Family> families,
                                         llvm::ArrayRef<Query> queries, bool averaging) {
  Symmetry symmetry(circuit, families);
  std::vector<std::vector<const Atom*>> binding(families.size());
  for (const Query& query : queries) {
    for (const Atom& atom : query.atoms) {
      auto members = mentioned(atom, symmetry);
      if (averaging && canAverage(atom, members)) continue;
      for (const auto& entry : members) binding[entry.first].push_back(&atom);
    }
  }
  std::vector<Symmetry::Family> kept;
  for (size_t family = 0; family < families.size(); ++family) {
    std::vector<size_t> leaders;
    size_t first = kept.size();
    for (size_t member = 0; member < families[family].size(); ++member) {
      auto joins = [&](size_t leader) {
        return std::ranges::all_of(binding[family], [&](const Atom* atom) {
          return unchanged(*atom, symmetry, {family, leader, member});
        });
      };
      auto index = static_cast<size_t>(std::ranges::find_if(leaders, joins) - leaders.begin());
      if (index == leaders.size()) leaders.push_back(member);
      kept.resize(first + leaders.size());
      kept[first + index].push_back(std::move(families[family][member]));
    }
  }
  std::erase_if(kept, [](const Symmetry::Family& family) { return family.size() < 2; });
  return kept;
}

Query averaged(const Query& query, const Symmetry& symmetry) {
  Query result{query.text, query.span, {}, {}};
  result.term =
      query.term.replacingLeaves([&](const Term& leaf) { return average(query.atoms[leaf.index], symmetry, result); });
  return result;
}

}  // namespace sreo
