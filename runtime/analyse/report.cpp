#include "runtime/analyse/report.h"

#include <spdlog/fmt/fmt.h>
#include <spdlog/fmt/ranges.h>

#include "compiler/graph/latency.h"

namespace sreo {
namespace {

using Op = Term::Op;
using Cell = ReportPlan::Cell;

// Adds a table of queries, which become the headline, and then the requirements.
void finishPlan(ReportPlan& plan, const char* heading, std::vector<Query> queries, llvm::ArrayRef<Query> requirements) {
  plan.tables.push_back({{heading, "value"}, {}});
  if (!queries.empty()) plan.headline.clear();
  for (Query& query : queries) {
    plan.headline.push_back(plan.queries.size());
    plan.tables.back().rows.push_back({query.text, {{plan.queries.size(), ""}}});
    plan.queries.push_back(std::move(query));
  }
  if (!plan.headline.empty()) plan.subject = plan.headline.front();
  std::erase_if(plan.tables, [](const ReportPlan::Table& table) { return table.rows.empty(); });
  plan.firstRequirement = plan.queries.size();
  llvm::append_range(plan.queries, requirements);
}

bool makesData(const ChannelType::Rule& rule) {
  return rule.kind == RuleKind::Timed && std::ranges::any_of(rule.moves, [](const ChannelType::Move& move) {
           return move.source.kind == ChannelType::Place::Kind::Nowhere;
         });
}

class Planner {
 public:
  explicit Planner(const Design& design) : design_(design), circuit_(design.circuit) {}

  ReportPlan plan() {
    ports();
    losses();
    variables();
    latencies();
    journeys();
    finishPlan(plan_, "measure", design_.measures, design_.requirements);
    return std::move(plan_);
  }

 private:
  Cell ask(std::string text, llvm::function_ref<Term(Query&)> make) {
    Query query{.text = std::move(text)};
    query.term = make(query);
    plan_.queries.push_back(std::move(query));
    return {plan_.queries.size() - 1, ""};
  }
  Cell ask(std::string text, const Atom& atom) {
    return ask(std::move(text), [&](Query& query) { return query.use(atom); });
  }

  template <typename Where>
  Cell askLatency(const std::string& name, Where where) {
    Query query{.text = "latency(" + name + ")"};
    Latency found = latency(query, circuit_, where);
    if (!found.term) return {SIZE_MAX, "not defined: " + found.whyNot + found.advice()};
    query.term = std::move(*found.term);
    plan_.queries.push_back(std::move(query));
    return {plan_.queries.size() - 1, ""};
  }

  void row(std::string name, std::vector<Cell> cells) {
    plan_.tables.back().rows.push_back({std::move(name), std::move(cells)});
  }

  [[nodiscard]] bool namedChannel(const Component& component) const {
    return component.type && component.labelled && circuit_.named(component.scope);
  }

  void ports() {
    plan_.tables.push_back({{"port", "offered", "throughput", "P(waiting)", "mean wait"}, {}});
    for (PortId id : circuit_.ports.ids()) {
      const std::string& name = circuit_.ports[id].name;
      // What comes out is of more interest than what goes in.
      plan_.headline.insert(circuit_.ports[id].isInput ? plan_.headline.end() : plan_.headline.begin() + outputs_++,
                            plan_.queries.size());
      const Port& port = circuit_.ports[id];
      const Component& client = circuit_.components[port.client];
      double rate = client.duration(0) ? 1 / client.duration(0)->mean() : client.rates[0];
      Cell offered{SIZE_MAX, port.isInput ? fmt::format("{:.7g}", rate) : "-"};
      row(name, {offered, ask("throughput(" + name + ")", portThroughput(circuit_, id)),
                 ask("mean(waiting(" + name + "))", Atom::mean(Term::leaf(Op::Waiting, id.index))),
                 ask("wait(" + name + ")", [&](Query& query) { return waitingTime(query, circuit_, id); })});
    }
  }

  void losses() {
    plan_.tables.push_back({{"loss", "throughput", "share of input"}, {}});
    for (const Component& channel : circuit_.components) {
      if (!namedChannel(channel)) continue;
      RuleSet entries;
      std::vector<std::string> entryTexts;
      for (RuleId rule : channel.rules) {
        if (circuit_.rules[rule].inputs.empty() && !makesData(*circuit_.definition(rule))) continue;
        entries.push_back(rule);
        entryTexts.push_back("throughput(" + circuit_.name(rule) + ")");
      }
      for (RuleId rule : channel.rules) {
        if (!circuit_.loses(rule) || entries.empty()) continue;
        std::string text = "throughput(" + circuit_.name(rule) + ")";
        row(circuit_.name(rule), {ask(text, Atom::throughput({rule})),
                                  ask(fmt::format("{} / ({})", text, fmt::join(entryTexts, " + ")), [&](Query& query) {
                                    Term lost = query.use(Atom::throughput({rule}));
                                    return Term::apply(Op::Divide, lost, query.use(Atom::throughput(entries)));
                                  })});
      }
    }
  }

  void variables() {
    plan_.tables.push_back({{"occupancy", "mean", "of", "P(full)", "mean stay"}, {}});
    for (VariableId id : circuit_.variables.ids()) {
      ComponentId channel = circuit_.variables[id];
      if (!namedChannel(circuit_.components[channel])) continue;
      std::string name = circuit_.name(id);
      int64_t high = circuit_.variable(id).high;
      Term variable = Term::leaf(Op::Variable, id.index);
      Term full = Term::apply(Op::Equal, variable, Term::constant(static_cast<double>(high)));
      const auto& all = circuit_.components[channel].type->variables;
      bool first = id.index == circuit_.components[channel].variables.first;
      // A stay is the whole channel's, so with several queues it has a row of its own.
      bool severalQueues = std::ranges::count_if(all, &ChannelType::Variable::isQueue) > 1;
      if (first && severalQueues) {
        Cell blank{SIZE_MAX, ""};
        row(circuit_.name(channel), {blank, blank, blank, askLatency(circuit_.name(channel), channel)});
      }
      if (severalQueues && circuit_.variable(id).isQueue && high == 0) continue;
      row(name, {ask("mean(" + name + ")", Atom::mean(variable)),
                 {SIZE_MAX, std::to_string(high)},
                 ask(fmt::format("mean({} == {})", name, high), Atom::mean(full))});
      if (!first || severalQueues) continue;
      Cell stay = askLatency(circuit_.name(channel), channel);
      plan_.tables.back().rows.back().cells.push_back(stay);
    }
  }

  void latencies() {
    plan_.tables.push_back({{"connector", "latency"}, {}});
    bool hasJourneys = !namedJourneys().empty();
    for (ScopeId id : circuit_.scopes.ids()) {
      if (!circuit_.named(id)) continue;
      std::string name = id.index == 0 ? circuit_.scopes[id].name
                                       : circuit_.path(circuit_.scopes[id].parent, circuit_.scopes[id].name);
      row(name, {askLatency(name, id)});
      // Why it has none is of no use to the user of a library connector, or to one who asks for a journey instead.
      auto inLibrary = [&](const Component& component) { return component.scope == id && component.span.inLibrary(); };
      std::vector<ReportPlan::Row>& rows = plan_.tables.back().rows;
      if (rows.back().cells[0].query == SIZE_MAX &&
          (hasJourneys || std::ranges::any_of(circuit_.components, inLibrary)))
        rows.pop_back();
    }
  }

  [[nodiscard]] std::vector<Journey> namedJourneys() const {
    std::vector<Query> asked = design_.measures;
    llvm::append_range(asked, design_.requirements);
    return journeysOf(asked);
  }

  void journeys() {
    using Statistic = Atom::Statistic;
    plan_.tables.push_back({{"journey", "delivered", "mean", "median", "99th percentile"}, {}});
    for (Journey journey : namedJourneys()) {
      std::string from = circuit_.name(journey.from);
      std::string to = circuit_.name(journey.to);
      auto about = [&](std::string_view function, Statistic statistic, double percent = 0) {
        return ask(fmt::format("{}({}, {}{})", function, from, to, percent > 0 ? fmt::format(", {}", percent) : ""),
                   Atom{.kind = Atom::Kind::Journey, .time = percent, .journey = journey, .statistic = statistic});
      };
      row(from + " to " + to,
          {about("delivered", Statistic::Delivered), about("latency", Statistic::Latency),
           about("percentile", Statistic::Percentile, 50), about("percentile", Statistic::Percentile, 99)});
      if (!plan_.subject) plan_.subject = plan_.tables.back().rows.back().cells[1].query;
    }
  }

  using RuleSet = std::vector<RuleId>;

  const Design& design_;
  const Circuit& circuit_;
  ReportPlan plan_;
  ptrdiff_t outputs_ = 0;
};

}  // namespace

ReportPlan planFullReport(const Design& design) { return Planner(design).plan(); }

ReportPlan planQueries(std::vector<Query> queries, llvm::ArrayRef<Query> requirements) {
  ReportPlan plan;
  finishPlan(plan, "query", std::move(queries), requirements);
  return plan;
}

}  // namespace sreo
