// Analysis and simulation, from a request to a report.
#include <algorithm>

#include <llvm/ADT/SetVector.h>
#include <spdlog/fmt/fmt.h>
#include <spdlog/fmt/ranges.h>

#include "compiler/graph/measures.h"
#include "compiler/graph/surprises.h"
#include "runtime/analyse/report.h"
#include "runtime/analyse/sensitivity.h"
#include "runtime/api/call.h"
#include "runtime/api/figures.h"
#include "runtime/simulate/simulation.h"

namespace sreo::api {
namespace {

/// A deployment, and what is asked about it.
struct Question {
  Question(const Workspace& workspace, const std::string& name, llvm::ArrayRef<std::string> texts,
           AnalysisRequest::Scope scope, const Budget& budget)
      : model(workspace.model(name, budget)), design(designOf(model, true, budget)) {
    std::vector<Query> asked = workspace.queries(model, *design, texts);
    switch (scope) {
      case AnalysisRequest::Scope::Report:
      case AnalysisRequest::Scope::Figures:
        plan = asked.empty() ? planFullReport(*design) : planQueries(std::move(asked), design->requirements);
        break;
      case AnalysisRequest::Scope::Measures:
        plan = planQueries(asked.empty() ? design->measures : asked, design->requirements);
        break;
      case AnalysisRequest::Scope::Queries: plan = planQueries(std::move(asked), {}); break;
    }
  }

  Model model;
  std::shared_ptr<const Design> design;
  ReportPlan plan;
};

Message unmetMessage(const Query& requirement, const Figure& figure) {
  const Truth& truth = figure.truth.value();
  std::string text = fmt::format("require {}: {}", requirement.text, truth.text());
  if (!truth.sides.empty() && !figure.schedulers)
    text += fmt::format(", with {} against {}", showNumber(truth.sides[0]), showNumber(truth.sides[1]));
  return messageOf(Diagnostic(Problem::Requirement, requirement.span, text));
}

std::vector<Measured> measuredIn(const Circuit& circuit) {
  llvm::SetVector<const Samples*> distinct;
  circuit.forEachDistribution([&](ComponentId, Duration::Shape, const Samples* samples) {
    if (samples != nullptr) distinct.insert(samples);
  });
  std::vector<Measured> all;
  for (const Samples* one : distinct)
    all.push_back({one->path, one->column, one->values.size(), one->mean, one->deviation});
  return all;
}

void fillIn(Report& report, const Question& question, llvm::ArrayRef<Answer> answers,
            llvm::function_ref<Figure::Range(const Answer&)> rangeFor, const Budget& budget) {
  const ReportPlan& plan = question.plan;
  report.model = question.model.name;
  const Design& design = *question.design;
  std::vector<Journey> journeys = journeysOf(withMeasures(plan.queries, design.measures));
  for (Journey journey : journeys)
    report.journeys.push_back(design.circuit.name(journey.from) + ", " + design.circuit.name(journey.to));
  report.warnings = messagesOf(surprises(design.circuit, journeys));
  report.approximate = question.model.approximate;
  report.measured = measuredIn(design.circuit);
  for (size_t i = 0; i < plan.queries.size(); ++i) {
    budget.checkInterrupt();
    const Query& query = plan.queries[i];
    Figure figure = figureOf(query.text, answers[i], rangeFor(answers[i]));
    figure.approximate = report.approximate;
    if (query.term.isCondition)
      figure.truth.emplace(truthOf(answers[i], figure.range)).approximate = report.approximate;
    bool isRequirement = i >= plan.firstRequirement;
    if (isRequirement && !answers[i].holds()) report.unmet.push_back(unmetMessage(query, figure));
    (isRequirement ? report.requirements : report.measures).push_back(std::move(figure));
  }
  for (const ReportPlan::Table& planned : plan.tables) {
    Report::Table& table = report.tables.emplace_back(Report::Table{planned.headings, {}});
    for (const ReportPlan::Row& row : planned.rows) {
      table.rows.push_back({row.name, {}});
      for (const ReportPlan::Cell& cell : row.cells)
        table.rows.back().cells.push_back(
            {cell.query != SIZE_MAX ? std::optional(cell.query) : std::nullopt, cell.text});
    }
  }
}

SimulationResult resultOf(const Simulated& simulated, const Question& question, const SimulationOptions& options,
                          const Budget& budget) {
  const ReportPlan& plan = question.plan;
  SimulationResult result;
  fillIn(
      result, question, simulated.answers, [](const Answer&) { return Figure::Range::Confidence; }, budget);
  for (size_t i = 0; i < plan.queries.size(); ++i)
    (i < plan.firstRequirement ? result.measures[i] : result.requirements[i - plan.firstRequirement]).unseen =
        simulated.unseen[i];
  result.reductions = simulated.reductions;
  result.deadlock = simulated.deadlock;
  result.uniformChoice = simulated.chose;
  result.events = simulated.events;
  result.replications = simulated.replications;
  result.horizon = simulated.horizon;
  result.precise = simulated.precise;
  result.settled = simulated.settled;
  result.shortfall = shortfallOf(simulated, options);
  return result;
}

Bottleneck bottleneckOf(const Analysis& analysis, size_t query, const Budget& budget) {
  Bottleneck bottleneck{analysis.inquiry().set.queries[query].text, {}};
  for (Sensitivity& one : sensitivities(analysis, query, budget))
    bottleneck.rates.push_back({std::move(one.rate), one.elasticity});
  return bottleneck;
}

}  // namespace

AnalysisResult Project::analyse(const AnalysisRequest& request, const Control& control) const {
  return inPublic([&] {
    Call call(control);
    const Workspace& workspace = data_->workspace;
    Question question(workspace, request.model, request.queries, request.scope, call.budget);
    std::vector<Query> queries = question.plan.queries;
    if (!request.bottleneck.empty())
      queries.push_back(workspace.queries(question.model, *question.design, request.bottleneck).front());
    AnalysisOptions options = analysisOptionsOf(request.solving);
    Analysis analysis = Analysis::of(question.design->circuit,
                                     withMeasures(std::move(queries), question.design->measures), options, call.budget);
    call.lap("build");
    Answered answered = analysis.answerAlone(options, call.budget);
    answered.answers.resize(question.plan.queries.size());
    call.lap("solve");

    AnalysisResult result;
    fillIn(
        result, question, answered.answers, [&](const Answer& answer) { return rangeOf(answer, request.solving); },
        call.budget);
    result.reductions = analysis.inquiry().reduction.describe();
    result.states = analysis.states();
    result.overSchedulers = request.solving.bounds;
    result.closedClasses = answered.closedClasses;
    result.competingSteps = analysis.competingSteps();
    result.uniformChoice = analysis.hasChoice();
    result.estimatedError = !std::ranges::all_of(answered.answers, &Answer::bounded);
    result.deadlock = analysis.canDeadlock();
    if (result.deadlock) result.trace = analysis.deadlockTrace();

    bool fullReport = request.scope == AnalysisRequest::Scope::Report && request.queries.empty();
    if (!request.bottleneck.empty()) {
      result.bottleneck = bottleneckOf(analysis, question.plan.queries.size(), call.budget);
    } else if (fullReport && !sensitivitiesAreCheap(analysis)) {
      result.bottleneckSkipped = true;
    } else if (fullReport && question.plan.subject) {
      Bottleneck unasked = bottleneckOf(analysis, *question.plan.subject, call.budget);
      if (!unasked.rates.empty()) result.bottleneck = std::move(unasked);
    }
    return result;
  });
}

SimulationResult Project::simulate(const SimulationRequest& request, const Control& control) const {
  return inPublic([&] {
    Call call(control);
    SimulationOptions options = simulationOptionsOf({request.seed, request.precision, request.seconds});
    options.reduce = request.reduce;
    options.prepared = [&] { call.lap("build"); };
    call.agreeOn(data_->workspace, request.model,
                 fmt::format("simulate\n{}\n{}\n{} {} {} {}", request.model, fmt::join(request.queries, "\n"),
                             options.seed, options.precision, options.seconds, request.reduce));
    // A simulation draws from the true distributions.
    Question question(data_->workspace.approximating(0), request.model, request.queries,
                      request.leading ? AnalysisRequest::Scope::Queries : AnalysisRequest::Scope::Figures, call.budget);
    const Circuit& circuit = question.design->circuit;
    if (request.trace) {
      request.trace([&](std::ostream& out) {
        inPublic([&] { writeTrace(circuit, request.seed, request.traceEvents, out, call.budget); });
      });
    }

    const ReportPlan& plan = question.plan;
    options.targets = plan.headline;
    options.targets.resize(std::min(options.targets.size(), request.leading.value_or(SIZE_MAX)));
    for (size_t i = plan.firstRequirement; i < plan.queries.size(); ++i) options.targets.push_back(i);
    if (request.interim)
      options.interim = [&](const Simulated& soFar) {
        request.interim(resultOf(soFar, question, options, call.budget));
      };
    Simulated simulated =
        sreo::simulate(circuit, withMeasures(plan.queries, question.design->measures), options, call, call.budget);
    call.lap("simulate");
    return resultOf(simulated, question, options, call.budget);
  });
}

}  // namespace sreo::api
