#include "runtime/solve/structure.h"

#include <algorithm>
#include <queue>

#include "runtime/support/components.h"
#include "runtime/support/interner.h"

namespace sreo {
namespace {

// Whether state 0 can be reached, always trying the lowest state first; gives up after a small share of them.
bool leadsToStart(const Rows<Edge>& rows, StateId from) {
  Buffer<uint8_t> seen(rows.size(), 0);
  std::priority_queue<StateId, std::vector<StateId>, std::greater<>> open;
  open.push(from);
  for (size_t tried = 0; !open.empty() && open.top() != 0 && tried < 100 + rows.size() / 32; ++tried) {
    StateId state = open.top();
    open.pop();
    for (Edge edge : rows[state]) {
      if (std::exchange(seen[edge.target], 1) == 0) open.push(edge.target);
    }
  }
  return !open.empty() && open.top() == 0;
}

// In a breadth-first numbering most edges ascend, so one sweep downwards shows that nearly all states reach the last.
// That costs a fraction of finding the components.
bool plainlyIrreducible(const Rows<Edge>& rows) {
  StateId seen = 0;
  for (StateId state = 0; state < rows.size(); ++state) {
    for (Edge edge : rows[state]) seen += edge.target == seen + 1 ? 1 : 0;
    if (seen == state && state + 1 < rows.size()) return false;
  }
  if (!leadsToStart(rows, rows.size() - 1)) return false;
  Buffer<uint8_t> returns(rows.size(), 0);
  returns[0] = returns.back() = 1;
  auto left = static_cast<size_t>(std::ranges::count(returns, 0));
  size_t work = 0;
  for (unsigned sweep = 0; left > 0 && work < size_t{4} * rows.size() && sweep < 20; ++sweep) {
    work += left;
    for (StateId i = 0; i < rows.size(); ++i) {
      StateId state = sweep % 2 == 0 ? rows.size() - 1 - i : i;
      if (returns[state] != 0) continue;
      for (Edge edge : rows[state]) returns[state] |= returns[edge.target];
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
