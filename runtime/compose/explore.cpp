#include "runtime/compose/explore.h"

#include <spdlog/fmt/fmt.h>

#include "runtime/support/parallel.h"

namespace sreo {
namespace {

/// What one job makes of a few consecutive states. Aligned so that threads share no cache line.
struct alignas(128) Slice {
  explicit Slice(size_t words) : successors(words) {}

  Successors successors;
  Buffer<uint32_t> rowEnds;
  Buffer<size_t> homes;
  Buffer<uint32_t> missing;
  /// Where its rows belong. They are copied there by the thread that next takes the slice, not by the inserting one.
  size_t firstRow = 0;
  size_t firstEdge = 0;
  bool stored = true;

  void store(Rows<Edge>& rows) {
    if (std::exchange(stored, true)) return;
    for (size_t i = 0; i < rowEnds.size(); ++i) rows.starts[firstRow + i] = firstEdge + rowEnds[i];
    std::ranges::copy(successors.edges, rows.entries.data() + firstEdge);
  }

  void expand(const StateTable& table, StateId first, StateId last, Expander& expander, const Budget& budget) {
    successors.edges.clear();
    successors.states.clear();
    rowEnds.clear();
    for (StateId id = first; id < last; ++id) {
      size_t before = successors.edges.size();
      expander.expand(id, table[id], successors);
      rowEnds.push(static_cast<uint32_t>(successors.edges.size()));
      if (successors.edges.size() - before > 10'000) budget.checkInterrupt();
    }
    // Each look-up misses the cache twice, so many are kept in flight.
    size_t count = successors.edges.size();
    size_t words = table.words();
    homes.resize(count);
    missing.clear();
    constexpr size_t lag = 12;
    for (size_t i = 0; i < count + 2 * lag; ++i) {
      if (i < count) table.prefetchSlot(homes[i] = table.home(&successors.states[i * words]));
      if (i - lag < count) table.prefetchState(homes[i - lag]);
      if (size_t done = i - 2 * lag; done < count) {
        successors.edges[done].target = table.find(&successors.states[done * words], homes[done]);
        if (successors.edges[done].target == noState) missing.push(static_cast<uint32_t>(done));
      }
    }
  }

  void insertMissing(StateTable& table) {
    auto state = [&](size_t i) { return &successors.states[missing[i] * table.words()]; };
    constexpr size_t ahead = 8;
    for (size_t i = 0; i < missing.size(); ++i) {
      if (i + ahead < missing.size()) table.prefetchSlot(table.home(state(i + ahead)));
      successors.edges[missing[i]].target = table.insert(state(i));
    }
  }
};

}  // namespace

Rows<Edge> explore(StateTable& table, const Budget& budget,
                   llvm::function_ref<std::unique_ptr<Expander>()> makeExpander) {
  constexpr size_t edgesPerSlice = 2048;
  constexpr size_t workBetweenPolls = 200'000;
  std::vector<std::unique_ptr<Expander>> expanders(budget.threads);
  std::vector<Slice> slices(size_t{8} * budget.threads, Slice(table.words()));
  Rows<Edge> rows;
  auto doing = [&] {
    return fmt::format("exploring: {} states found, {} of them expanded", withCommas(table.size()),
                       withCommas(rows.size()));
  };
  size_t polledAt = 0;
  size_t degree = edgesPerSlice;
  while (rows.size() < table.size()) {
    StateId first = rows.size();
    size_t waiting = table.size() - first;
    size_t perSlice = std::clamp<size_t>(waiting / slices.size(), std::min<size_t>(32, edgesPerSlice / degree),
                                         edgesPerSlice / degree);
    size_t count = std::min(slices.size(), (waiting + perSlice - 1) / perSlice);
    // A small model is done before a second thread would have started.
    unsigned threads = rows.entries.size() > 20'000 && count > 2 ? budget.threads : 1;
    parallelFor(count, threads, [&](size_t index, unsigned thread) {
      if (!expanders[thread]) expanders[thread] = makeExpander();
      auto at = [&](size_t slice) { return static_cast<StateId>(first + std::min(waiting, slice * perSlice)); };
      slices[index].store(rows);
      slices[index].expand(table, at(index), at(index + 1), *expanders[thread], budget);
    });
    size_t edgesBefore = rows.entries.size();
    for (size_t index = 0; index < count; ++index) {
      Slice& slice = slices[index];
      if (size_t growth = table.growthFor(table.size() + slice.missing.size()); growth > 1U << 20U)
        budget.poll(doing, growth);
      slice.insertMissing(table);
      budget.checkStates(table.size(), doing);
      slice.firstRow = rows.starts.size();
      slice.firstEdge = rows.entries.size();
      rows.starts.extend(slice.rowEnds.size());
      rows.entries.extend(slice.successors.edges.size());
      slice.stored = false;
    }
    degree = std::clamp<size_t>((rows.entries.size() - edgesBefore) / (rows.size() - first), 1, edgesPerSlice);
    budget.checkInterrupt();
    if (size_t work = rows.entries.size() * table.words(); work - polledAt > workBetweenPolls) {
      polledAt = work;
      budget.poll(doing);
    }
  }
  for (Slice& slice : slices) slice.store(rows);
  table.freeze();
  return rows;
}

}  // namespace sreo
