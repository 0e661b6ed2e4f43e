// Building, listing and comparing the states of a model.
#include <algorithm>

#include "runtime/api/call.h"
#include "runtime/interpreter/quotients.h"

namespace sreo::api {
namespace {

Compared compared(const std::string& name, const BuiltModel& built) {
  Compared result{.name = name, .imc = *built.imc, .describeState = {}, .describeDelay = built.describeDelay};
  if (built.view) result.describeState = [&](StateId state) { return built.view(state).brief(); };
  return result;
}

}  // namespace

BuildResult Project::build(const BuildRequest& request, const Control& control) const {
  return inPublic([&] {
    Call call(control);
    Model model = data_->workspace.reducing(request.reduce).model(request.model, call.budget);
    BuiltModel built = request.minimise ? buildEquivalent(model, equivalenceOf(*request.minimise), call.budget)
                                        : sreo::build(model, call.budget);
    size_t largest = std::max<size_t>({built.imc->size(), built.largest, model.largest});
    std::shared_ptr<const Imc> imc = std::exchange(built, {}).imc;
    call.lap("build");
    if (request.minimise) {
      imc = std::make_shared<const Imc>(minimise(*imc, equivalenceOf(*request.minimise), call.budget));
      call.lap("minimise");
    }
    bool clean = model.design || (model.automaton && model.automaton->cleaned);
    return BuildResult{.graph = StateGraphMaker::from(imc),
                       .size = sizeOf(*imc),
                       .largest = largest,
                       .takesQueries = clean && model.circuit()->deployed(),
                       .approximate = model.approximate};
  });
}

StateListing Project::states(const std::string& model, size_t limit, const Control& control) const {
  return inPublic([&] {
    Call call(control);
    Model found = data_->workspace.model(model, call.budget);
    BuiltModel built = found.design ? buildFirstStates(found, limit, call.budget) : sreo::build(found, call.budget);
    StateGraph graph = StateGraphMaker::from(built.imc);
    StateListing listing;
    listing.cut = graph.states() > limit;
    if (!listing.cut || !found.design) listing.size = sizeOf(*built.imc);
    for (StateId state = 0; state < std::min(graph.states(), limit); ++state)
      listing.states.push_back(
          {built.view ? built.view(state).tuple() : "", graph.steps(state), graph.rates(state), graph.chances(state)});
    return listing;
  });
}

EquivalenceResult Project::compare(const EquivalenceRequest& request, const Control& control) const {
  return inPublic([&] {
    Call call(control);
    Workspace workspace = data_->workspace.reducing(request.reduce);
    Equivalence equivalence = equivalenceOf(request.bisimulation);
    Model left = workspace.model(request.left, call.budget);
    Model right = workspace.model(request.right, call.budget);
    BuiltModel first = buildEquivalent(left, equivalence, call.budget);
    BuiltModel second = buildEquivalent(right, equivalence, call.budget);
    call.lap("build");
    Verdict verdict =
        sreo::compare(compared(request.left, first), compared(request.right, second), equivalence, call.budget);
    call.lap("compare");
    return EquivalenceResult{.equivalent = verdict.equivalent,
                             .run = verdict.run,
                             .difference = verdict.difference,
                             .states = verdict.states,
                             .approximate = left.approximate || right.approximate};
  });
}

}  // namespace sreo::api
