// Walking a model by hand.
#include <spdlog/fmt/fmt.h>

#include "runtime/api/call.h"
#include "runtime/compose/stepper.h"
#include "runtime/draw/dot.h"

namespace sreo::api {
namespace {

void setChances(std::vector<Walk::Move>& moves) {
  // The steps are listed before the delays, and leave them no chance.
  bool hasStep = !moves.empty() && moves.front().rate == 0;
  double total = 0;
  for (Walk::Move& move : moves) {
    if (hasStep && move.rate > 0) continue;
    move.chance = hasStep ? move.probability : move.rate;
    total += move.chance;
  }
  for (Walk::Move& move : moves) move.chance /= total;
}

}  // namespace

struct Walk::Data {
  Data(Model from, const Budget& budget)
      : model(std::move(from)), design(designOf(model, false, budget)), stepper(design->circuit) {}

  Model model;
  std::shared_ptr<const Design> design;
  Stepper stepper;
};

Walk Project::walk(const std::string& model, const Control& control) const {
  return inPublic([&] {
    Call call(control);
    return Walk(std::make_shared<Walk::Data>(data_->workspace.model(model, call.budget), call.budget));
  });
}

std::string Walk::state() const { return data_->stepper.view().tuple(); }

std::vector<Walk::Activity> Walk::activities() const {
  const Circuit& circuit = data_->design->circuit;
  Configuration now = data_->stepper.configuration();
  std::map<ComponentId, Activity> byPart;
  for (PhaseId phase : now.pending) byPart[circuit.phases[phase].component].busy = true;
  for (EndId end : now.requests) {
    if (ComponentId client = circuit.clientAt(end); client.valid()) byPart[client].waiting = true;
  }
  for (VariableId id : circuit.variables.ids())
    byPart[circuit.variables[id]].variables.push_back({variableOf(circuit, id), now.variables[id.index]});
  std::vector<Activity> all;
  for (auto& [part, activity] : byPart) all.emplace_back(std::move(activity)).part = pictureId(part);
  return all;
}

size_t Walk::depth() const { return data_->stepper.depth(); }

std::vector<Walk::Move> Walk::moves() {
  return inPublic([&] {
    std::vector<Move> all;
    for (Stepper::Move& move : data_->stepper.moves()) {
      bool overtaken = data_->design->isDeployment && move.rate > 0 && !all.empty() && all.front().rate == 0;
      all.push_back({.description = std::move(move.description),
                     .rate = move.rate,
                     .overtaken = overtaken,
                     .probability = move.probability});
      for (ComponentId part : move.parts) all.back().parts.push_back(pictureId(part));
    }
    setChances(all);
    return all;
  });
}

void Walk::take(size_t move) {
  inPublic([&] {
    std::vector<Stepper::Move> all = data_->stepper.moves();
    if (move >= all.size())
      fail(Problem::Usage, {},
           fmt::format("there is no move with the index {}; this state has {}", move, counted(all.size(), "move")));
    data_->stepper.take(all[move]);
  });
}

size_t Walk::back(size_t count) {
  size_t undone = 0;
  while (undone < count && data_->stepper.back()) ++undone;
  return undone;
}

std::vector<std::string> Walk::why(const std::string& port) {
  return inPublic([&] { return data_->stepper.why(port); });
}

}  // namespace sreo::api
