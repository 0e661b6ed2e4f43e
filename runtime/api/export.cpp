// A model in another tool's format, or as a sparse matrix.
#include <functional>

#include <spdlog/fmt/fmt.h>

#include "compiler/graph/measures.h"
#include "runtime/analyse/atoms.h"
#include "runtime/api/call.h"
#include "runtime/compose/state_space.h"
#include "runtime/export/chain_formats.h"
#include "runtime/export/imc_formats.h"
#include "runtime/export/umb.h"
#include "runtime/interpreter/quotients.h"
#include "runtime/linear/structure.h"
#include "runtime/minimise/minimise.h"
#include "runtime/reduce/reduction.h"
#include "runtime/solve/long_run.h"

namespace sreo::api {
namespace {

// The names in what is written point into the model's sources.
Writer streamed(const Model& model, const Budget& budget, std::function<void(ExportStream&)> write) {
  return [keptAlive = model, budget, write = std::move(write)](std::ostream& stream) {
    inPublic([&] {
      ExportStream out(stream, budget);
      write(out);
      out.flush();
    });
  };
}

std::string titleOf(const Model& model) { return model.name + (model.approximate ? " (approximate)" : ""); }

ExportedChain chainOf(const Workspace& workspace, Model& model, const ExportRequest& request,
                      std::vector<std::string>& warnings, const Budget& budget) {
  if (model.imc) {
    if (!request.queries.empty()) {
      fail(Problem::BadQuery, model.span,
           "this model has only labels and rates, so there is nothing for a query to name");
    }
    ExportedChain chain = exportedImc(*model.imc);
    if (chain.keepsChoices && request.format == "prism") {
      fail(Problem::BadModel, model.span,
           "the prism format holds a CTMC, but this model has steps; drn, jani and umb can hold it");
    }
    chain.keepsChoices = chain.keepsChoices || request.keepChoices;
    return chain;
  }
  std::shared_ptr<const Design> design = designOf(model, true, budget);
  std::vector<Query> queries =
      request.queries.empty() ? design->measures : workspace.queries(model, *design, request.queries);
  // The files hold a query's atoms, not its arithmetic, so those of the measures that it uses become its own.
  for (Query& query : queries) {
    if (query.term.op != Term::Op::Atom) query.atoms = allAtoms(query, design->measures);
  }
  std::erase_if(queries, [&](const Query& query) {
    if (journeysOf(query).empty()) return false;
    std::string why = fmt::format(
        "'{}' is about a journey, which an export cannot cover: its states do not tell data apart", query.text);
    if (!request.queries.empty()) fail(Problem::BadQuery, query.span, why);
    warnings.push_back(why + ", so it is left out");
    return true;
  });
  if (request.keepChoices) return exportedAutomaton(Generator(design->circuit, sightOf(queries)), queries, budget);
  // Lumping would merge the states that differ by a swap of like parts, so those need not be built.
  bool counts = request.minimise.has_value() && request.reduce;
  Reduction::Part whole(design->circuit, queries, {}, {.symmetry = counts, .averaging = false, .lateDraws = false});
  return exportedCtmc(whole.generator, whole.orbits, queries, budget);
}

void warnOfFirstSteps(const ExportedChain& chain, std::vector<std::string>& warnings) {
  for (const ExportedAtom& atom : chain.atoms) {
    if (atom.atStart > 0)
      warnings.push_back(fmt::format("the file starts after the steps at time 0, so add {} to its value of '{}'",
                                     atom.atStart, atom.text));
  }
}

void addTransitions(const Imc& transitions, ChainResult& result) {
  result.starts.push_back(0);
  for (StateId state = 0; state < transitions.size(); ++state) {
    for (Delay delay : transitions.delays[state]) {
      if (delay.target == state) continue;
      result.targets.push_back(delay.target);
      result.rates.push_back(delay.rate);
    }
    result.starts.push_back(std::ssize(result.targets));
  }
}

Occupancy longRunOf(const ExportedChain& exported, const Budget& budget) {
  OwnedChain chain;
  std::map<double, uint32_t> tags;
  for (StateId state = 0; state < exported.size(); ++state) {
    for (Delay delay : exported.transitions.delays[state]) {
      auto [tag, isNew] = tags.try_emplace(delay.rate);
      if (isNew) tag->second = chain.newTag(delay.rate);
      chain.rows.entries.push({delay.target, tag->second});
    }
    chain.rows.endRow();
  }
  // The solvers expect every state to be reached from state 0, in the order of a breadth-first search.
  Renumbering number(exported.size());
  Occupancy reached = longRunDistribution(reachedFrom(chain, exported.initial, number), {{0, 1}}, {}, budget);
  Occupancy all{Buffer<double>(exported.size(), 0), reached.error};
  for (size_t i = 0; i < reached.shares.size(); ++i) all.shares[number.origins[i]] = reached.shares[i];
  return all;
}

ExportResult prepareChain(const Workspace& workspace, Model& model, const ExportRequest& request, Call& call) {
  if (request.keepChoices && request.format == "prism") {
    fail(Problem::Usage, Span(),
         "the prism format holds a CTMC, which has no choices to keep; drn, jani and umb can keep them");
  }
  std::vector<std::string> warnings;
  auto chain = std::make_shared<ExportedChain>(chainOf(workspace, model, request, warnings, call.budget));
  chain->name = titleOf(model);
  warnOfFirstSteps(*chain, warnings);
  call.lap("build");
  if (request.minimise) lumpChain(*chain, call.budget);
  call.lap("minimise");
  auto* writer = request.format == "prism" ? &writePrism
                 : request.format == "drn" ? &writeDrn
                 : request.format == "umb" ? &writeUmb
                                           : &writeJani;
  if (request.format == "prism") llvm::append_range(warnings, prismWarnings(*chain));
  return {.states = chain->size(),
          .warnings = std::move(warnings),
          .write = streamed(model, call.budget, [chain, writer](ExportStream& out) { writer(out, *chain); })};
}

// IMCA asks all of its questions about one set of states.
Imc imcWithGoals(const Workspace& workspace, Model& model, const ExportRequest& request, const Budget& budget) {
  std::shared_ptr<const Design> design = designOf(model, true, budget);
  std::vector<Query> queries = workspace.queries(model, *design, request.queries);
  for (const Query& query : queries) {
    if (query.term.op == Term::Op::Atom && query.atoms.size() == 1 && query.atoms[0].state.isCondition &&
        query.atoms[0].state == queries[0].atoms[0].state) {
      continue;
    }
    fail(Problem::BadQuery, query.span,
         "the ma format holds one set of goal states, so its queries must be about one condition, as in time(c) or "
         "mean(c); drn, jani and umb can hold any queries");
  }
  AtomSet atoms(queries);
  Generator generator(design->circuit, sightOf(queries));
  StateSpace space = buildStateSpace(generator, budget);
  return withGoalsMarked(toImc(generator, space, budget),
                         [&](StateId state) { return atoms.valueIn(0, generator.layout(), space.states[state]) != 0; });
}

ExportResult prepareImc(const Workspace& workspace, Model& model, const ExportRequest& request, Call& call) {
  const std::string& format = request.format;
  const Budget& budget = call.budget;
  BuiltModel built;
  if (request.queries.empty()) {
    built = request.minimise ? buildEquivalent(model, equivalenceOf(*request.minimise), budget)
                             : buildWithFiniteRates(model, budget);
  } else if (format == "ma") {
    built.imc = std::make_shared<Imc>(imcWithGoals(workspace, model, request, budget));
  } else {
    fail(Problem::Usage, Span(),
         fmt::format("the {} format has no place for queries; prism, drn, jani and umb have", format));
  }
  if (format == "ma") requireFitForMa(*built.imc);
  call.lap("build");
  if (request.minimise) {
    built.imc = std::make_shared<Imc>(minimise(*built.imc, equivalenceOf(*request.minimise), budget));
    built.view = nullptr;
  }
  call.lap("minimise");
  auto write = [built, format, name = titleOf(model),
                tau = request.tau.empty() ? "i" : request.tau](ExportStream& out) {
    if (format == "aut") writeAut(out, *built.imc, tau);
    if (format == "ma") writeMa(out, *built.imc);
    if (format == "json") writeImcJson(out, name, *built.imc, built.view);
  };
  return {.states = built.imc->size(), .write = streamed(model, budget, write)};
}

}  // namespace

ExportResult Project::exportAs(const ExportRequest& request, const Control& control) const {
  return inPublic([&] {
    Call call(control);
    const std::string& format = request.format;
    bool holdsChain = format == "prism" || format == "drn" || format == "jani" || format == "umb";
    if (!holdsChain && format != "aut" && format != "ma" && format != "json") {
      fail(
          Problem::Usage, Span(),
          fmt::format("there is no format '{}'; there are prism, drn, jani, umb, aut, ma and json", asciiLine(format)));
    }
    if (!request.tau.empty() && (format != "aut" || (request.tau != "i" && request.tau != "tau")))
      fail(Problem::Usage, Span(), "only the aut format names the internal action, and as 'i' or 'tau'");
    Model model = data_->workspace.reducing(request.reduce).model(request.model, call.budget);
    ExportResult result = (holdsChain ? prepareChain : prepareImc)(data_->workspace, model, request, call);
    result.approximate = model.approximate;
    return result;
  });
}

ChainResult Project::chain(const ChainRequest& request, const Control& control) const {
  return inPublic([&] {
    Call call(control);
    Model model = data_->workspace.model(request.model, call.budget);
    ChainResult result;
    ExportedChain chain = chainOf(data_->workspace, model, {.queries = request.queries}, result.warnings, call.budget);
    if (chain.keepsChoices) fail(Problem::BadModel, model.span, "this model has steps, so it is no Markov chain");
    warnOfFirstSteps(chain, result.warnings);
    if (request.lump) lumpChain(chain, call.budget);
    call.lap("build");
    addTransitions(chain.transitions, result);
    for (const ExportedAtom& atom : chain.atoms)
      result.rewards.push_back({atom.text, {atom.values.begin(), atom.values.end()}});
    result.initial = chain.initial;
    result.startAdded = chain.startAdded;
    result.approximate = model.approximate;
    if (!request.longRun) return result;
    Occupancy occupancy = longRunOf(chain, call.budget);
    result.longRun.assign(occupancy.shares.begin(), occupancy.shares.end());
    result.longRunError = occupancy.error;
    call.lap("solve");
    return result;
  });
}

}  // namespace sreo::api
