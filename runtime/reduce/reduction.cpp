#include "runtime/reduce/reduction.h"

#include <numeric>
#include <set>

#include <spdlog/fmt/fmt.h>

#include "runtime/reduce/symmetric_queries.h"

namespace sreo {

namespace {

// More lines than this on symmetry would bury the figures.
constexpr size_t mostSymmetryLines = 12;

std::vector<Symmetry::Family> inStandardOrder(std::vector<Symmetry::Family> families) {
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
}

void describeSymmetry(const Reduction::Part& part, std::vector<std::string>& lines) {
  const Circuit& circuit = part.generator.circuit();
  // A family inside a part is named once, for the first of the like parts.
  std::set<Symmetry::Vertex> inFirst;
  std::set<Symmetry::Vertex> inOthers;
  std::vector<Symmetry::Family> families;
  for (const Symmetry::Level& level : part.levels) llvm::append_range(families, level);
  for (const Symmetry::Family& family : families) {
    if (inOthers.contains(family[0][0])) continue;
    bool nested = inFirst.contains(family[0][0]);
    for (const auto& member : family)
      (&member == family.data() ? inFirst : inOthers).insert(member.begin(), member.end());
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
    lines.push_back(fmt::format("symmetry: counted {} interchangeable parts, at {}{}{}{}", family.size(), name(0),
                                family.size() > 2 ? ", ..., " : " and ", name(family.size() - 1),
                                nested ? ", and in each like part" : ""));
  }
}

// A latency counts the data in every phase, yet most phases take no time and are never seen pending.
void dropInstantPhases(Term& term, const Layout& layout) {
  for (Term& operand : term.operands) dropInstantPhases(operand, layout);
  if (term.op != Term::Op::Sum) return;
  std::erase_if(term.operands,
                [&](const Term& one) { return one.op == Term::Op::Holds && layout.bit(PhaseId{one.index}) == noBit; });
  if (term.operands.empty()) term = Term::constant(0);
}

}  // namespace

Reduction::Marked::Marked(const Circuit& circuit, Journey journey, llvm::ArrayRef<Symmetry::Level> levels)
    : generator(circuit, {.journey = journey}) {
  for (const Symmetry::Level& level : levels) orbits.addLevel(generator, Symmetry(circuit, level));
}

Reduction::Part::Part(const Circuit& circuit, std::vector<Query> atoms, std::vector<size_t> addsTo, Allowed allowed)
    : generator(circuit, sightOf(atoms)), queries(std::move(atoms)), sources(std::move(addsTo)) {
  for (Query& query : queries) {
    for (Atom& atom : query.atoms) dropInstantPhases(atom.state, generator.layout());
  }

  // Outermost first: what that leaves of a query is alike in like parts, so their own families are split alike.
  for (Symmetry::Level& level : allowed.symmetry ? Symmetry::find(circuit) : std::vector<Symmetry::Level>()) {
    level = Orbits::usable(generator.layout(), respecting(circuit, std::move(level), queries, allowed.averaging));
    if (level.empty()) continue;
    Symmetry symmetry(circuit, levels.emplace_back(std::move(level)));
    orbits.addLevel(generator, symmetry);
    if (!allowed.averaging) continue;
    for (Query& query : queries) {
      query = averaged(query, symmetry);
      tellsLikePartsApart |= query.term.op != Term::Op::Atom;
    }
  }
  for (Journey journey : journeysOf(queries)) journeys.emplace_back(circuit, journey, levels);
  if (!allowed.lateDraws) return;
  // After the averaging, the queries read like parts alike.
  late = LateDraws(generator, queries);
  for (Marked& marked : journeys) marked.late = LateDraws(marked.generator, queries);
}

Reduction::Reduction(const Circuit& circuit, std::vector<Query> atoms, Allowed allowed)
    : slice_(allowed.slicing ? slice(circuit, atoms) : std::nullopt) {
  const Circuit& kept = slice_ ? slice_->circuit : circuit;
  if (slice_) atoms = std::move(slice_->queries);
  if (allowed.splitting) independent_ = independentParts(kept, atoms);
  for (IndependentPart& part : independent_)
    parts_.emplace_back(part.circuit, std::move(part.queries), std::move(part.sources), allowed);
  if (!parts_.empty()) return;
  std::vector<size_t> sources(atoms.size());
  std::iota(sources.begin(), sources.end(), 0);
  parts_.emplace_back(kept, std::move(atoms), std::move(sources), allowed);
}

bool Reduction::drawsLate() const {
  return std::ranges::any_of(parts_, [](const Part& part) { return !part.late.empty(); });
}

bool Reduction::sameChainsAs(const Reduction& other) const {
  return std::ranges::equal(parts_, other.parts_, [](const Part& a, const Part& b) {
    return differOnlyInRates(a.generator.circuit(), b.generator.circuit()) &&
           a.generator.layout().sight() == b.generator.layout().sight() &&
           journeysOf(a.queries) == journeysOf(b.queries) && a.late.channels() == b.late.channels() &&
           std::ranges::equal(a.levels, b.levels, {}, inStandardOrder, inStandardOrder);
  });
}

std::vector<std::string> Reduction::describe() const {
  std::vector<std::string> lines;
  for (const Part& part : parts_) describeSymmetry(part, lines);
  if (size_t all = lines.size(); all > mostSymmetryLines) {
    lines.resize(mostSymmetryLines - 1);
    lines.push_back(fmt::format("symmetry: and likewise in {} more places", all - lines.size()));
  }
  size_t late = 0;
  for (const Part& part : parts_) late += part.late.channels().size();
  if (late > 0)
    lines.push_back(
        fmt::format("late draws: saved states by putting off {} until a datum comes", counted(late, "draw")));
  if (parts_.size() > 1)
    lines.insert(lines.begin(), fmt::format("independence: solved {} unconnected parts apart", parts_.size()));
  if (slice_) lines.insert(lines.begin(), slice_->describe());
  return lines;
}

}  // namespace sreo
