#include <spdlog/fmt/fmt.h>

#include "runtime/analyse/bounds.h"
#include "runtime/analyse/sensitivity.h"
#include "runtime/analyse/trace.h"
#include "runtime/compose/stepper.h"
#include "runtime/solve/long_run.h"
#include "tests/unit/support.h"

namespace sreo::test {
namespace {

// An M/M/1/K queue with K = places + 1: the reader holds the job in service.
std::string queue(double arrival, double service, int places) {
  return fmt::format(
      "connector Q(in a, out b) {{ gate: lossy(a, m); buf: fifo<{}>(m, b); }} deploy Main = Q {{ writer a @ {}; reader "
      "b @ {}; }}",
      places, arrival, service);
}

// The plain twin of the timed chain: every order of steps is followed, each step taking next to no time.
std::vector<double> plainPortThroughputs(const Circuit& circuit) {
  constexpr double instant = 1e13;
  Stepper stepper(circuit);
  StateTable states(stepper.generator().words());
  states.insert(stepper.generator().layout().initial().data());
  OwnedChain chain;
  std::vector<std::vector<double>> firings;
  for (StateId id = 0; id < states.size(); ++id) {
    std::vector<Stepper::Move> moves = stepper.movesFrom({states[id], states[id] + states.words()});
    firings.emplace_back(circuit.ports.size(), 0);
    for (const Stepper::Move& move : moves) {
      if (move.rate > 0 && moves.front().rate == 0) break;
      chain.rows.entries.push(
          {states.insert(move.target.data()), chain.newTag(move.rate > 0 ? move.rate : instant * move.probability)});
      for (PortId port : circuit.ports.ids())
        firings.back()[port.index] +=
            llvm::is_contained(move.label, circuit.ports[port].name) ? instant * move.probability : 0;
    }
    chain.rows.endRow();
  }
  std::vector<double> values;
  Rewards rewards{circuit.ports.size(), [&](size_t port, StateId state) { return firings[state][port]; }};
  for (Estimate mean : longRunMeans(chain, {{0, 1}}, rewards, {}, smallBudget())) values.push_back(mean.value);
  return values;
}

TEST_CASE("M/M/1/K") {
  for (auto [arrival, service, places] : std::vector<std::tuple<double, double, int>>{
           {2, 3, 5}, {3, 2, 30}, {1, 10, 9}, {1e-6, 1e6, 2}, {0.9999, 1, 20'000}}) {
    std::string text = queue(arrival, service, places);
    INFO(text);
    long double total = 0;
    long double waiting = 0;
    long double weight = 1;
    for (int jobs = 0; jobs <= places + 1; ++jobs) {
      if (jobs > 0) weight *= static_cast<long double>(arrival) / service;
      total += weight;
      waiting += std::max(jobs - 1, 0) * weight;
    }
    auto loss = static_cast<double>(weight / total);
    std::vector<Answer> answers = Deployed(text).answers(
        {"throughput(gate.loss) / throughput(a)", "mean(buf.count)", "latency(buf)", "mean(buf.count - 1)"});
    CHECK(near(answers[0].estimate.value, loss));
    CHECK(near(answers[1].estimate.value, static_cast<double>(waiting / total)));
    CHECK(near(answers[2].estimate.value, static_cast<double>(waiting / total) / (arrival * (1 - loss))));
    CHECK(near(answers[3].estimate.value, static_cast<double>(waiting / total - 1)));
  }
}

TEST_CASE("a small difference is right relative to its own value") {
  // With a load of 1/2, the loss is 2^-9 of the total weight 2 - 2^-9.
  Deployed deployed(queue(1, 2, 8));
  for (Method method : {Method::Direct, Method::Iterative}) {
    Estimate loss = deployed.answers({"1 - throughput(b) / throughput(a)"}, {.method = method})[0].estimate;
    CHECK(near(loss.value, 1.0 / 1023));
    CHECK(loss.upper - loss.lower <= 2e-6 * loss.value);
  }
}

TEST_CASE("random circuits conserve flow, match the plain chain, and lie within their bounds and certificates") {
  size_t withChoice = 0;
  for (uint64_t seed = 0; seed < 360; ++seed) {
    bool systems = seed >= 200;
    RandomCircuit circuit(seed, {.channels = systems ? 3 : 3 + seed % 3,
                                 .nodeDelays = !systems || seed % 4 == 0,
                                 .userDefined = seed >= 100,
                                 .systems = systems,
                                 .values = seed >= 280});
    INFO(circuit.text());
    Deployed deployed(circuit.text());
    std::vector<std::string> texts;
    for (const Port& port : deployed.circuit().ports) texts.push_back("throughput(" + port.name + ")");
    size_t ports = texts.size();
    for (size_t i = 0; i < circuit.kinds.size(); ++i) {
      if (circuit.kinds[i] == "fifo")
        texts.insert(texts.end(), {fmt::format("throughput(c{}.put)", i), fmt::format("throughput(c{}.take)", i)});
    }
    std::vector<Answer> answers = deployed.answers(texts, {.certify = true});
    for (size_t i = ports; i < texts.size(); i += 2)
      CHECK(near(answers[i].estimate.value, answers[i + 1].estimate.value, 2e-6));
    std::vector<double> plain = plainPortThroughputs(deployed.circuit());
    for (size_t i = 0; i < ports; ++i) {
      CHECK(near(answers[i].estimate.value, plain[i], 2e-6));
      CHECK(answers[i].estimate.lower <= plain[i] * (1 + 1e-6));
      CHECK(answers[i].estimate.upper >= plain[i] * (1 - 1e-6));
    }
    if (ports == 0) continue;
    std::string port = deployed.circuit().ports[PortId{0}].name;
    bool differs = false;
    std::vector<std::string> bounded{texts[0], "time(waiting(" + port + "))", "reach(waiting(" + port + "), 1)",
                                     "at(waiting(" + port + "), 1)"};
    // Straight from the solvers: an analysis would widen them to hold the value.
    Generator generator(deployed.circuit());
    auto extremes = boundAtoms(generator, {}, AtomSet(deployed.queries(bounded)), eventRates(generator),
                               Method::Automatic, deployed.budget);
    std::vector<Answer> uniform = deployed.answers(bounded);
    for (size_t i = 0; i < bounded.size(); ++i) {
      INFO(bounded[i]);
      CHECK(extremes[i].value().least >= 0);
      CHECK(extremes[i].value().least <= uniform[i].estimate.value * (1 + 2e-6) + 1e-10);
      CHECK(extremes[i].value().greatest >= uniform[i].estimate.value * (1 - 2e-6) - 1e-10);
      differs |= extremes[i].value().least < 0.999 * extremes[i].value().greatest;
    }
    withChoice += differs ? 1 : 0;
  }
  CHECK(withChoice > 10);
}

TEST_CASE("bounds of a choice between a fast and a slow way") {
  Deployed deployed(
      "connector C(out z) { s: fifo<1, 1>(never, x); fifo(never, never) @ (1, 1); router x; sync(x, y) @ 1; sync(x, y) "
      "@ 4; d: fifo(y, w); fifo(never, z); drain(w, never); }"
      "deploy Main = C { reader z @ 1; }");
  std::vector<Answer> answers =
      deployed.answers({"time(d.count == 1)", "reach(d.count == 1, 0.5)", "time(d.count == 2)"}, {.bounds = true});
  CHECK(near(answers[0].estimate.value, 0.625));
  CHECK(near(answers[0].bounds.value().least, 0.25));
  CHECK(near(answers[0].bounds.value().greatest, 1));
  CHECK(near(answers[1].bounds.value().least, -std::expm1(-0.5)));
  CHECK(near(answers[1].bounds.value().greatest, -std::expm1(-2)));
  CHECK(std::isinf(answers[2].bounds.value().least));
}

TEST_CASE("a latency adds up the delays on the way, and is refused where data are lost or copied") {
  Deployed deployed(
      "connector Path(in a, out b) { sync(a, m) @ 2; node m @ (4, 5); sync(m, b) @ 10; }"
      "connector Copy(in a, out b) { sync(a, b); fifo(a, b); }"
      "connector C(in a, out b) { l: lossy(a, x) @ (1, 1); p: Path(x, y); c: Copy(y, b); } deploy Main = C { writer a "
      "@ 1; reader b @ 3; }");
  CHECK(near(deployed.value("latency(p)"), 0.5 + 0.25 + 0.2 + 0.1));
  for (const char* query : {"latency(l)", "latency(c)", "latency(C)"})
    CHECK_THROWS_AS(deployed.value(query), InputError);
}

TEST_CASE("elasticities follow the closed form") {
  // The throughput is 1 / (1/2 + 1/6), so each rate's elasticity is its share of the cycle.
  Deployed deployed(
      "channel sink(in a) { eat: on a; } connector C(in a) { s: sink(a) @ 6; } deploy Main = C { writer a @ 2; }");
  std::vector<Sensitivity> ranked = sensitivities(deployed.analysis({"throughput(a)"}), 0, deployed.budget);
  REQUIRE(ranked.size() == 2);
  CHECK(ranked[0].rate == "writer a");
  CHECK(near(ranked[0].elasticity, 0.75, 1e-4));
  CHECK(near(ranked[1].elasticity, 0.25, 1e-4));
}

TEST_CASE("a deadlock's trace is a shortest one, under symmetry too") {
  Deployed deployed(
      "channel once(in a) { var n: 0..1; go: on a when n == 0 then n = 1; } connector C(in a) { router a; for i in "
      "1..3 { c[i]: once(a); } } deploy Main = C { writer a @ 1; }");
  Analysis analysis = deployed.analysis({});
  CHECK(analysis.states() == 5);
  std::vector<std::string> trace = analysis.deadlockTrace();
  REQUIRE(trace.size() == 8);
  CHECK(std::set{trace[1], trace[3], trace[5]}.size() == 3);
}

TEST_CASE("a timelock is found with and without a choice on the cycle") {
  for (const char* ring :
       {"fifo<1, 1>(p, q); fifo(q, p);", "fifo<1, 1>(p, q); router q; fifo(q, p); fifo(q, p); sync(q, b) @ 1;"}) {
    Deployed deployed(fmt::format(
        "connector C(in a, out b) {{ sync(a, b); {} }} deploy Main = C {{ writer a @ 1; reader b @ 1; }}", ring));
    CHECK_THROWS_WITH_AS(deployed.value("throughput(a)"), doctest::Contains("time stands still"), InputError);
  }
}

}  // namespace
}  // namespace sreo::test
