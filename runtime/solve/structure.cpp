#include "runtime/solve/structure.h"

#include <algorithm>

#include "runtime/support/components.h"
#include "runtime/support/interner.h"

namespace sreo {
namespace {

// A few sweeps over the rows usually show this, at a fraction of the cost of finding components.
bool plainlyIrreducible(const Rows<Edge>& rows) {
  StateId seen = 0;
  for (StateId state = 0; state < rows.size(); ++state) {
    for (Edge edge : rows[state]) {
      if (edge.target == seen + 1) ++seen;
    }
    if (seen == state && state + 1 < rows.size()) return false;
  }
  Buffer<uint8_t> returns(rows.size(), 0);
  returns[0] = 1;
  size_t left = rows.size() - 1;
  size_t work = 0;
  for (unsigned sweep = 0; left > 0 && work < size_t{6} * rows.size() && sweep < 40; ++sweep) {
    work += left;
    for (StateId i = 0; i < rows.size(); ++i) {
      StateId state = sweep % 2 == 0 ? i : rows.size() - 1 - i;
      if (returns[state] != 0) continue;
      returns[state] = std::ranges::any_of(rows[state], [&](Edge edge) { return returns[edge.target] != 0; }) ? 1 : 0;
      left -= returns[state];
    }
  }
  return left == 0;
}

}  // namespace

ClosedClasses closedClasses(const Rows<Edge>& rows) {
  if (plainlyIrreducible(rows)) return {true, {}, {}};
  StrongComponents components = strongComponents(rows);
  if (components.count == 1) return {true, {}, {}};
  constexpr uint32_t unnumbered = ClosedClasses::transient - 1;
  Buffer<uint32_t> numbers(components.count, unnumbered);
  for (StateId state = 0; state < rows.size(); ++state) {
    for (Edge edge : rows[state]) {
      if (components.of[edge.target] != components.of[state]) numbers[components.of[state]] = ClosedClasses::transient;
    }
  }
  ClosedClasses classes{false, std::move(components.of), {}};
  for (StateId state = 0; state < rows.size(); ++state) {
    uint32_t& number = numbers[classes.of[state]];
    if (number == unnumbered) {
      number = static_cast<uint32_t>(classes.first.size());
      classes.first.push_back(state);
    }
    classes.of[state] = number;
  }
  return classes;
}

OwnedChain reachedFrom(Chain chain, StateId start, Buffer<StateId>& members, Buffer<StateId>& scratch) {
  OwnedChain part;
  members.assign(1, start);
  scratch[start] = 0;
  // With many classes and many rates, copying the table for each would be quadratic.
  bool sharesTags = chain.rates.size() <= 4096;
  if (sharesTags) part.rates = chain.rates;
  for (size_t next = 0; next < members.size(); ++next) {
    for (Edge edge : chain.rows[members[next]]) {
      if (scratch[edge.target] == noState) {
        scratch[edge.target] = static_cast<StateId>(members.size());
        members.push(edge.target);
      }
      part.rows.entries.push({scratch[edge.target], sharesTags ? edge.tag : part.newTag(chain.rates[edge.tag])});
    }
    part.rows.endRow();
  }
  for (StateId state : members) scratch[state] = noState;
  return part;
}

Rows<Edge> transposed(const Rows<Edge>& rows) {
  return Rows<Edge>::collect(rows.size(), [&](auto add) {
    for (StateId state = 0; state < rows.size(); ++state) {
      for (Edge edge : rows[state]) add(edge.target, Edge{state, edge.tag});
    }
  });
}

void markAncestors(const Rows<Edge>& rows, Buffer<uint8_t>& goal) {
  Rows<Edge> incoming = transposed(rows);
  Buffer<StateId> queue;
  for (StateId state = 0; state < rows.size(); ++state) {
    if (goal[state] != 0) queue.push(state);
  }
  for (size_t next = 0; next < queue.size(); ++next) {
    for (Edge edge : incoming[queue[next]]) {
      if (std::exchange(goal[edge.target], 1) == 0) queue.push(edge.target);
    }
  }
}

std::vector<StateId> levels(const Rows<Edge>& rows) {
  std::vector<StateId> starts{0};
  for (StateId end = 1; starts.back() < rows.size();) {
    StateId furthest = end;
    for (size_t i = rows.starts[starts.back()]; i < rows.starts[end]; ++i)
      furthest = std::max(furthest, rows.entries[i].target);
    starts.push_back(end);
    end = std::min(furthest + 1, rows.size());
  }
  return starts;
}

StateId typicalState(Chain chain) {
  StateId state = 0;
  for (uint64_t jump = 0; jump < 200 + std::min<uint64_t>(uint64_t{4} * chain.size(), 200'000); ++jump) {
    double left = chain.exitRate(state) * static_cast<double>(hashWords(&jump, 1) >> 11U) * 0x1p-53;
    for (Edge edge : chain.rows[state]) {
      if (edge.target == state || (left -= chain.rates[edge.tag]) >= 0) continue;
      state = edge.target;
      break;
    }
  }
  return state;
}

}  // namespace sreo
