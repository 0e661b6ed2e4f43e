#include "runtime/serve/job.h"

#include <algorithm>

#include <llvm/ADT/StringRef.h>

#include "runtime/serve/http.h"

namespace sreo::serve {
namespace {

using Cause = api::Failure::Cause;

// docs/workbench.md states these figures. Someone is waiting, so past them a simulation is of more use.
constexpr size_t mostSolvedStates = 2'000'000;
constexpr double secondsToSolve = 10;
// A model that takes longer gets a plain picture to look at meanwhile, and no bottleneck.
constexpr double quickSeconds = 0.3;
// All of it is used, so that every figure narrows and not only those that a `require` needs.
constexpr double secondsToSimulate = 20;
constexpr double secondsToAnnotate = 1.5;
constexpr double secondsToLayOut = 20;
constexpr double secondsForCurve = 120;
constexpr double secondsForLatency = 30;
// A plot shows no finer difference.
constexpr double precisionOfPlots = 0.03;
constexpr double secondsForEachPoint = 5;
// Both are far beyond what the page asks for, and only bound the work of one request.
constexpr size_t mostPoints = 200;
constexpr size_t mostMoves = 100'000;
// As often as one can read.
constexpr double secondsBetweenUpdates = 0.15;

bool metLimit(const api::Failure& failure) {
  return failure.cause() != Cause::BadInput && failure.cause() != Cause::Cancelled;
}

bool hasConstant(const api::Outline& outline, const std::string& name) {
  return std::ranges::count(outline.constants, name, &api::Constant::name) > 0;
}

std::string nameDefinedBy(llvm::StringRef definition) { return definition.split('=').first.trim().str(); }

}  // namespace

Job::Job(const Event& request, const Settings& settings, std::function<bool(const Event&)> send,
         std::atomic<bool>& cancelled)
    : request_(request),
      settings_(settings),
      send_(std::move(send)),
      cancelled_(cancelled),
      name_(request.at("name").get<std::string>()),
      model_(request.value("model", "")),
      control_{.limits = settings.limits, .cancel = &cancelled, .log = settings.log} {
  if (control_.limits.maxStates == 0) control_.limits.maxStates = mostSolvedStates;
  // This is also how a job learns that the page has gone.
  control_.progress = [this](const std::string& text) {
    if (sinceProgress_.seconds() < secondsBetweenUpdates) return;
    sinceProgress_ = {};
    this->send({{"type", "progress"}, {"text", text}});
  };
}

void Job::send(const Event& event) {
  std::scoped_lock lock(sending_);
  if (!send_(event)) cancelled_ = true;
}

api::Control Job::within(double seconds) const {
  api::Control control = control_;
  control.seconds = seconds;
  return control;
}

// An edit may have taken a constant away, and its value then goes with it.
void Job::load(const api::LoadOptions& options) {
  api::Project project = api::Project::parse(request_.at("text").get<std::string>(), name_, options);
  api::Outline known = project.outline();
  for (const std::string& definition : settings_.definitions) {
    if (hasConstant(known, nameDefinedBy(definition))) project = project.with(definition);
  }
  written_ = project;
  project_ = withSliders();
}

api::Project Job::withSliders(const std::string& except) const {
  api::Project project = written_.value();
  api::Outline known = project.outline();
  for (const auto& [name, value] : request_.value("constants", Event::object_t())) {
    if (!value.is_number() && !value.is_boolean())
      throw Refusal(HttpStatus::BadRequest, "a constant must be a number or a Boolean");
    if (name != except && hasConstant(known, name)) project = project.with(name + "=" + value.dump());
  }
  return project;
}

// A slider is shown beside the value that it replaces.
api::Outline Job::outline() const {
  api::Outline outline = project_.value().outline();
  for (size_t i = 0; i < outline.constants.size(); ++i) {
    if (outline.constants[i].overridden)
      outline.constants[i] = withSliders(outline.constants[i].name).outline().constants[i];
  }
  return outline;
}

void Job::evaluate() {
  std::vector<std::string> given;
  for (const std::string& definition : settings_.definitions) given.push_back(nameDefinedBy(definition));
  send(outlineEvent(outline(), given, name_));
  send(partsEvent(project_.value().parts(model_, within(secondsToSolve)), name_));
  std::string reason;
  try {
    return solve();
  } catch (const api::Failure& failure) {
    // A circuit that cannot be analysed, such as one with an open port, can still be looked at.
    if (failure.cause() == Cause::BadInput) draw({});
    if (!metLimit(failure)) throw;
    reason = failure.what();
  }
  simulate(reason);
}

void Job::solve() {
  const api::Project& project = project_.value();
  api::AnalysisRequest figures{.model = model_, .scope = api::AnalysisRequest::Scope::Figures};
  try {
    send(figuresEvent(project.analyse(figures, within(quickSeconds))));
  } catch (const api::Failure& failure) {
    if (!metLimit(failure)) throw;
    draw({});
    send(figuresEvent(project.analyse(figures, within(secondsToSolve))));
    return draw({.annotate = true});
  }
  draw({.annotate = true});
  try {
    api::AnalysisResult full = project.analyse({.model = model_}, within(secondsToSolve));
    if (full.bottleneck) send(figuresEvent(full));
  } catch (const api::Failure& failure) {
    if (!metLimit(failure)) throw;
  }
}

void Job::simulate(const std::string& reason) {
  bool annotated = false;
  auto annotate = [&] {
    if (!std::exchange(annotated, true))
      draw({.annotate = true, .sampling = api::Sampling{.precision = precisionOfPlots, .seconds = secondsToAnnotate}});
  };
  Stopwatch sinceStart;
  std::optional<Stopwatch> sinceUpdate;
  api::SimulationRequest request{.model = model_, .seconds = secondsToSimulate};
  request.interim = [&](const api::SimulationResult& soFar) {
    if (sinceUpdate && sinceUpdate->seconds() < secondsBetweenUpdates) return;
    send(figuresEvent(soFar, reason, false));
    if (sinceStart.seconds() > secondsToAnnotate) annotate();
    sinceUpdate.emplace();
  };
  send(figuresEvent(project_.value().simulate(request, control_), reason, true));
  annotate();
}

// The figures do not depend on the picture, so a failure here ends nothing.
void Job::draw(api::DrawRequest request) {
  request.model = model_;
  request.identify = true;
  try {
    std::string dot = project_.value().draw(request, within(secondsToSolve));
    std::string svg = api::renderPicture(dot, api::PictureFormat::Svg, within(secondsToLayOut));
    send({{"type", "picture"}, {"svg", svg}, {"annotated", request.annotate}});
  } catch (const api::Failure& failure) {
    if (failure.cause() == Cause::Cancelled) throw;
    if (request.annotate) return draw({});
    send({{"type", "picture"}, {"error", failure.brief()}});
  }
}

std::optional<api::Sampling> Job::samplingAsked(double seconds) const {
  if (!request_.value("simulate", false)) return std::nullopt;
  return api::Sampling{.precision = precisionOfPlots, .seconds = seconds};
}

void Job::curve() {
  api::Over over{request_.at("constant").get<std::string>(), request_.at("values").get<std::vector<double>>()};
  if (over.values.empty() || over.values.size() > mostPoints)
    throw Refusal(HttpStatus::BadRequest, "a curve has from 1 to " + std::to_string(mostPoints) + " points");
  api::SweepResult sweep = withSliders(over.name).sweep({.model = model_,
                                                         .over = {over},
                                                         .queries = {request_.at("query").get<std::string>()},
                                                         .sampling = samplingAsked(secondsForEachPoint)},
                                                        within(secondsForCurve));
  if (!sweep.complete) throw api::Failure(Cause::Cancelled, "interrupted");
  send(curveEvent(sweep));
}

void Job::latency() {
  std::string journey = request_.at("from").get<std::string>() + ", " + request_.at("to").get<std::string>();
  api::LatencyRequest request{model_, journey, samplingAsked(secondsForLatency)};
  try {
    return send(latencyEvent(project_.value().latency(request, request.sampling ? control_ : within(secondsToSolve))));
  } catch (const api::Failure& failure) {
    if (request.sampling || !metLimit(failure)) throw;
  }
  // Following a datum multiplies the states, so a model that was solved may still be too large for this.
  request.sampling = api::Sampling{.precision = precisionOfPlots, .seconds = secondsForLatency};
  send(latencyEvent(project_.value().latency(request, control_)));
}

void Job::walk() {
  const Event& moves = request_.at("moves");
  if (!moves.is_array() || moves.size() > mostMoves ||
      !std::all_of(moves.begin(), moves.end(), [](const Event& one) { return one.is_number_unsigned(); }))
    throw Refusal(HttpStatus::BadRequest, "a walk is a list of at most " + std::to_string(mostMoves) + " indices");
  api::Walk walk = project_.value().walk(model_, within(secondsToSolve));
  for (const Event& move : moves) {
    if (cancelled_) throw api::Failure(Cause::Cancelled, "interrupted");
    walk.take(move.get<size_t>());
  }
  send(walkEvent(walk));
}

}  // namespace sreo::serve
