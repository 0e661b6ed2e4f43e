#include "runtime/reduce/reduction.h"

#include <spdlog/fmt/fmt.h>

#include "runtime/reduce/symmetric_queries.h"

namespace sreo {

Reduction::Reduction(const Circuit& circuit, std::vector<Query> queries, Allowed allowed)
    : slice_(allowed.slicing ? slice(circuit, queries) : std::nullopt),
      generator_(slice_ ? slice_->circuit : circuit),
      queries_(slice_ ? slice_->queries : std::move(queries)) {
  const Circuit& kept = generator_.circuit();
  if (allowed.symmetry) families_ = Symmetry::find(kept);
  if (!families_.empty())
    families_ =
        Orbits::usable(generator_.layout(), respecting(kept, std::move(families_), queries_, allowed.averaging));
  if (families_.empty()) return;
  Symmetry symmetry(kept, families_);
  orbits_ = Orbits(generator_, symmetry);
  for (Query& query : queries_) query = averaged(query, symmetry);
}

bool Reduction::sameChainAs(const Reduction& other) const {
  auto sorted = [](std::vector<Symmetry::Family> families) {
    // The order within members follows the colours, and so the rates; sorting the columns undoes that.
    for (Symmetry::Family& family : families) {
      Symmetry::Family columns(family[0].size());
      for (const auto& member : family) {
        for (size_t i = 0; i < member.size(); ++i) columns[i].push_back(member[i]);
      }
      std::ranges::sort(columns);
      family = std::move(columns);
    }
    return families;
  };
  return differOnlyInRates(generator_.circuit(), other.generator_.circuit()) &&
         sorted(families_) == sorted(other.families_);
}

std::vector<std::string> Reduction::describe() const {
  std::vector<std::string> lines;
  if (slice_)
    lines.push_back(fmt::format("slicing: left out {}, which cannot affect the answers", listInWords(slice_->dropped)));
  const Circuit& circuit = generator_.circuit();
  for (const Symmetry::Family& family : families_) {
    // Members go by their most telling name: a label, a port, or failing those any.
    auto rank = [&](Symmetry::Vertex vertex) {
      if (vertex >= circuit.components.size()) return std::pair(4, vertex);
      const Component& component = circuit.components[ComponentId{vertex}];
      return std::pair(component.type && component.labelled ? 0
                       : component.isClient()               ? 1
                       : component.type                     ? 2
                                                            : 3,
                       vertex);
    };
    auto position = static_cast<size_t>(std::ranges::min_element(family[0], {}, rank) - family[0].begin());
    auto name = [&](size_t member) {
      Symmetry::Vertex vertex = family[member][position];
      return vertex < circuit.components.size() ? circuit.name(ComponentId{vertex})
                                                : circuit.name(EndId{vertex - circuit.components.size()});
    };
    lines.push_back(fmt::format("symmetry: counted {} interchangeable parts, at {}{}{}", family.size(), name(0),
                                family.size() > 2 ? ", ..., " : " and ", name(family.size() - 1)));
  }
  return lines;
}

}  // namespace sreo
