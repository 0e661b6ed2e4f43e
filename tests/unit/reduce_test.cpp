#include <spdlog/fmt/fmt.h>
#include <spdlog/fmt/ranges.h>

#include "runtime/analyse/sensitivity.h"
#include "tests/unit/support.h"

namespace sreo::test {
namespace {

// Returns whether the reduced chain was smaller.
bool checkSame(Deployed& deployed, const std::vector<std::string>& texts, bool bounds) {
  AnalysisOptions on{.bounds = bounds};
  AnalysisOptions off{.bounds = bounds, .reduce = false};
  Analysis reduced = deployed.analysis(texts, on);
  Analysis whole = deployed.analysis(texts, off);
  std::vector<Answer> got = reduced.answer(on, deployed.budget).answers;
  std::vector<Answer> want = whole.answer(off, deployed.budget).answers;
  for (size_t i = 0; i < texts.size(); ++i) {
    INFO(texts[i]);
    CHECK(near(got[i].estimate.value, want[i].estimate.value, 2e-6));
    if (bounds) CHECK(near(got[i].bounds.value().least, want[i].bounds.value().least, 2e-6, 1e-12));
    if (bounds) CHECK(near(got[i].bounds.value().greatest, want[i].bounds.value().greatest, 2e-6, 1e-12));
  }
  CHECK(reduced.canDeadlock() == whole.canDeadlock());
  return reduced.states() < whole.states();
}

double erlangB(int servers, double load) {
  double blocked = 1;
  for (int n = 1; n <= servers; ++n) blocked = load * blocked / (n + load * blocked);
  return blocked;
}

// Three copies of a random branch, between random hubs. With `odd`, the last differs in a rate or an initial value.
std::string copies(uint64_t seed, bool odd) {
  Random random(seed, 2);
  auto pick = [&](std::vector<std::string> choices) { return choices[random.below(choices.size())]; };
  auto hub = [&] {
    return pick({"node {};", "router {};", "router {};", "node {} @ (3, 4);", "router {} @ (dequeue: 5);",
                 "router {} @ (2, 6);"});
  };
  std::string front = pick({"sync(x, m[i]);", "lossy(x, m[i]);", "lossy(x, m[i]) @ (2, 3);", "sync(x, m[i]) @ 4;"});
  bool merges = random.below(2) == 0;
  std::string change = odd ? "(i == 3 ? 1 : 0)" : "0";
  bool inRate = random.below(2) == 0;
  std::string buffer = fmt::format("q[i]: fifo<1, {}>(m[i], {}) @ ({}: 2 + {});", inRate ? "0" : change,
                                   merges ? "z[1]" : "z[i]", pick({"put", "take"}), inRate ? change : "0");
  return fmt::format(
      "connector C(in a, out z[1..{0}]) {{ {1}(a, x); {2} {3} for i in 1..3 {{ {4} {5} }} }} deploy Main = C {{ writer "
      "a @ 3; reader z[1..{0}] @ 1.5; }}",
      merges ? 1 : 3, pick({"sync", "lossy", "fifo"}), fmt::format(fmt::runtime(hub()), "x"),
      merges ? fmt::format(fmt::runtime(hub()), "z[1]") : "", front, buffer);
}

TEST_CASE("symmetric and nearly symmetric circuits keep their answers") {
  size_t smaller = 0;
  for (uint64_t seed = 0; seed < 60; ++seed) {
    std::string text = copies(seed, seed % 3 == 0);
    INFO(text);
    Deployed deployed(text);
    smaller += checkSame(deployed,
                         {"throughput(a)", "throughput(z[1])", "mean(q[3].count)", "at(q[2].count, 0.7)", "wait(z[1])",
                          "throughput(q[1..2].put)", "reach(sum(q[1..3].count) == 3, 1)"},
                         false)
                   ? 1
                   : 0;
    checkSame(deployed, {"mean(q[1].count * q[2].count)", "time(q[1].count + q[2].count == 2)"}, false);
    checkSame(deployed, {"reach(q[2].count == 1, 0.5)"}, false);
    if (seed < 20) checkSame(deployed, {"throughput(q[1].take)", "mean(sum(q[1..3].count))"}, true);
  }
  CHECK(smaller == 60);
}

TEST_CASE("like parts with data, chance and priorities keep their answers") {
  size_t smaller = 0;
  for (uint64_t seed = 0; seed < 80; ++seed) {
    Random random(seed, 3);
    auto pick = [&](std::vector<std::string> choices) { return choices[random.below(choices.size())]; };
    RandomChannel own = randomSystem("own", seed % 2 == 0, random);
    std::string text = fmt::format(
        "{} channel tint(in a, out b) {{ queue q: 0..1; put: on a then a -> q as {}; take: on b then q -> b; }}"
        "connector C(in a, out z) {{ lossy(a, m); tint(m, x); {} x; for i in 1..{} {{ {}(x, y[i]); p[i]: own(y[i], "
        "z){}; }} }}"
        "deploy Main = C {{ writer a @ 3; reader z @ 1.5; }}",
        own.definition, seed % 2 == 0 ? "chance(0.5)" : "0", pick({"router", "router", "node"}), seed % 2 == 0 ? 2 : 3,
        pick({"sync", "lossy"}), own.rates);
    INFO(text);
    Deployed deployed(text);
    smaller += checkSame(deployed,
                         {"throughput(z)", "throughput(z, 1)", "mean(p[2].q)", "mean(holding(p[1].q, 1))",
                          "throughput(p[1].put)"},
                         false)
                   ? 1
                   : 0;
    checkSame(deployed, {"throughput(x)"}, false);
    if (seed < 30) checkSame(deployed, {"throughput(z)"}, true);
  }
  CHECK(smaller > 70);
}

TEST_CASE("random systems keep their answers, one query at a time") {
  for (uint64_t seed = 0; seed < 120; ++seed) {
    RandomCircuit circuit(
        seed, {.channels = 4, .nodeDelays = false, .userDefined = true, .systems = true, .values = seed % 2 == 0});
    INFO(circuit.text());
    Deployed deployed(circuit.text());
    for (const Port& port : deployed.circuit().ports) checkSame(deployed, {"throughput(" + port.name + ")"}, false);
  }
}

// Two stations, each before some random way of splitting its data. Every way ends at z, at `side`, or back at the
// start.
std::string splitting(uint64_t seed) {
  Random random(seed, 7);
  auto pick = [&](std::vector<std::string> choices) { return choices[random.below(choices.size())]; };
  std::string body = pick({"lossy(a, x[0]);", "sync(a, x[0]) @ 5;"});
  for (int i = 1; i <= 2; ++i) {
    std::string station = pick({"fifo<2>(x[{0}], y[{1}]) @ (take: 4);", "Workers<1, 3, 1>(x[{0}], y[{1}]);",
                                "Deadline<2, 1>(x[{0}], y[{1}]);", "Workers<1, erlang(2, 0.3)>(x[{0}], y[{1}]);"});
    std::string ways = pick({
        "Split<[3, 1]>(y[{1}], x[{1}], side);",
        "Split<[3, 1]>(y[{1}], x[{1}], side) @ (send: 6);",
        "Split<[3, 1]>(y[{1}], m[{1}], side); Split<[1, 2, 1]>(m[{1}], x[{1}], side, z);",
        "Split<[3, 1]>(y[{1}], x[{1}], m[{1}]); lossy(m[{1}], x[0]) @ (8, 9);",
        "sync(y[{1}], m[{1}]) @ 7; Split<[1, 1]>(m[{1}], n[{1}], side); sync(n[{1}], x[{1}]) @ 5;",
        ("sync(y[{1}], x[{1}]); for k in 1..2 {{ Split<[2, 1]>(y[{1}], m[{1}][k], n[{1}][k]); sink(n[{1}][k]); "
         "fifo(m[{1}][k], side); }}"),
        "router y[{1}]; sync(y[{1}], side); Split<[3, 1]>(y[{1}], x[{1}], z);",
        "lossy(y[{1}], m[{1}]); Split<[3, 1]>(m[{1}], x[{1}], side);",
        "coin(y[{1}], x[{1}], a2, side) @ (look: 3);",
    });
    body += fmt::format(fmt::runtime("s[{1}]: " + station + ways), i - 1, i);
  }
  return "import \"patterns.sreo\"; channel coin(in a, out b, in c, out d) { var face: 0..2;"
         "toss: when face == 0 then face = chance(0.3) ? 1 : 2; pass: on a, b when face == 1 priority 1 then face = 0;"
         "keep: on a when face == 2 then face = 0; look: on c, d then face = 3 - max(face, 1); }"
         "connector C(in a, in a2, out side, out z) {" +
         body +
         "lossy(a2, side); sync(x[2], z); } deploy Main = C { writer a @ 2; writer a2 @ 0.5; reader side @ 2; reader z "
         "@ 3; }";
}

TEST_CASE("draws that wait until they are read keep the answers") {
  size_t smaller = 0;
  for (uint64_t seed = 0; seed < 80; ++seed) {
    std::string text = splitting(seed);
    INFO(text);
    Deployed deployed(text);
    smaller +=
        checkSame(deployed, {"throughput(z)", "wait(side)", "firings(side, 2)", "at(waiting(z), 1)"}, false) ? 1 : 0;
    CHECK(deployed.analysis({"throughput(z)"}).hasChoice() ==
          deployed.analysis({"throughput(z)"}, {.reduce = false}).hasChoice());
    if (seed % 4 == 0) checkSame(deployed, {"latency(a, z)", "within(a, z, 2)"}, false);
    if (seed % 8 == 1) checkSame(deployed, {"throughput(z)"}, true);
  }
  CHECK(smaller > 60);
}

TEST_CASE("a draw does not multiply the states, unless a query reads it") {
  Deployed line(
      "import \"patterns.sreo\"; connector C() { Arrivals<1>(x[0]); for i in 1..4 { w[i]: Workers<1, 2>(x[i - 1], "
      "y[i]);"
      "s[i]: Split<[3, 1]>(y[i], m[i], n[i]); lossy(m[i], x[i]); sink(n[i]); } sink(x[4]); } deploy Main = C {}");
  CHECK(line.analysis({"throughput(s[4].send[1])"}).states() == 16);
  CHECK(line.analysis({"throughput(s[4].send[1])"}, {.reduce = false}).states() == 16 * 16);
  CHECK(near(line.value("mean(s[2].side)"), 1.25));
  CHECK(near(line.value("firings(s[2].decide, 0.001)"), 1, 1e-3));
}

TEST_CASE("random circuits keep their answers, one query at a time") {
  size_t smaller = 0;
  for (uint64_t seed = 0; seed < 250; ++seed) {
    RandomCircuit circuit(seed, {.channels = 2 + seed % 3, .userDefined = seed % 2 == 1});
    // Something to slice: a tap on one node, through a lossy channel that is sometimes not instantaneous.
    std::string tapped = circuit.inputs.empty() ? circuit.outputs.empty() ? "" : circuit.outputs[0] : circuit.inputs[0];
    if (tapped.empty()) continue;
    circuit.statements.push_back(fmt::format("lossy({}, t){}; fifo(t, tap) @ ({}: 2);", tapped,
                                             seed % 5 == 0 ? " @ (loss: 1)" : "", seed % 7 == 0 ? "put" : "take"));
    circuit.outputs.emplace_back("tap");
    circuit.clients.emplace_back("reader tap @ 1;");
    INFO(circuit.text());
    Deployed deployed(circuit.text());
    smaller += checkSame(deployed, {"throughput(" + tapped + ")"}, seed % 4 == 0) ? 1 : 0;
    checkSame(
        deployed,
        {"mean(waiting(" +
         deployed.circuit().ports[PortId{static_cast<uint32_t>(seed % deployed.circuit().ports.size())}].name + "))"},
        false);
  }
  CHECK(smaller > 80);
}

TEST_CASE("slicing goes by what a channel does, whatever it is called") {
  auto sliced = [](const std::string& rules) {
    Deployed deployed("channel tap(in a, out b) { " + rules +
                      " } connector C(in a, out z, out log) { fifo<2>(a, z); tap(a, t); fifo<3>(t, log); }"
                      "deploy Main = C { writer a @ 1; reader z @ 2; reader log @ 1; }");
    return checkSame(deployed, {"throughput(z)"}, false);
  };
  CHECK(sliced("forget: on a; pass: on a, b;"));
  CHECK(sliced("pass: on a, b; forget: on a;"));
  CHECK_FALSE(sliced("pass: on a, b;"));
  CHECK_FALSE(sliced("var n: 0..1; pass: on a, b then n = 1; forget: on a when n == 1 then n = 0;"));
}

TEST_CASE("unconnected circuits keep their answers when they are solved apart") {
  size_t smaller = 0;
  for (uint64_t seed = 0; seed < 60; ++seed) {
    RandomCircuit circuit(seed, {.channels = 2 + seed % 2, .userDefined = true});
    circuit.statements.emplace_back("side: fifo<2>(p, q);");
    circuit.inputs.emplace_back("p");
    circuit.outputs.emplace_back("q");
    circuit.clients.emplace_back("writer p @ 1; reader q @ 3;");
    INFO(circuit.text());
    Deployed deployed(circuit.text());
    std::string port = circuit.inputs.front();
    smaller += checkSame(deployed, {"throughput(q)", "throughput(" + port + ") + mean(side.count)"}, seed % 4 == 0);
    checkSame(deployed, {"mean(side.count * waiting(" + port + "))"}, false);
    checkSame(deployed, {"reach(side.count == 2 && waiting(" + port + "), 1)", "at(side.count, 1)"}, false);
  }
  CHECK(smaller > 30);
}

// Two racks of workers, each written in its own order. With `odd`, one worker differs.
std::string racks(uint64_t seed, bool odd) {
  Random random(seed, 3);
  auto pick = [&](std::vector<std::string> choices) { return choices[random.below(choices.size())]; };
  std::string hub = pick({"router {};", "router {};", "node {};", "router {} @ (dequeue: 5);", "router {} @ (2, 6);"});
  std::string link = pick({"sync", "lossy", "fifo"});
  bool merges = random.below(2) == 0;
  size_t workers = hub.find('@') == std::string::npos ? 3 : 2;
  std::vector<std::string> lines{"router a;"};
  for (size_t rack = 1; rack <= 2; ++rack) {
    std::string x = fmt::format("x{}", rack);
    lines.push_back(fmt::format("{}(a, {});", link, x));
    lines.push_back(fmt::format(fmt::runtime(hub), x));
    for (size_t i = 1; i <= workers; ++i) {
      lines.push_back(
          fmt::format("q{0}{1}: fifo({2}, m{0}{1}) @ (take: {3});", rack, i, x, odd && rack + i == 2 ? 3 : 2));
      lines.push_back(
          fmt::format(fmt::runtime(merges ? "sync(m{0}{1}, z);" : "drain(m{0}{1}, m{0}{1}) @ 4;"), rack, i));
    }
  }
  shuffle(lines, random);
  return fmt::format("connector C(in a{}) {{ {} }} deploy Main = C {{ writer a @ 3; {} }}", merges ? ", out z" : "",
                     fmt::join(lines, " "), merges ? "reader z @ 5;" : "");
}

TEST_CASE("parts inside parts keep their answers") {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    std::string text = racks(seed, seed % 4 == 0);
    INFO(text);
    Deployed deployed(text);
    CHECK(checkSame(deployed,
                    {"throughput(a)", "throughput(q21.take)", "mean(q12.count)", "at(q11.count + 2 * q22.count, 0.7)",
                     "mean(q11.count + q12.count + q21.count + waiting(a) - 1)"},
                    false));
    checkSame(deployed, {"mean(q11.count * q12.count)", "throughput(q22.put)"}, false);
    checkSame(deployed, {"mean(q11.count * q21.count)", "mean(q12.count)"}, false);
    checkSame(deployed, {"time(q11.count + q12.count == 2 || q21.count + q22.count == 2)", "mean(q11.count)"}, false);
    if (seed < 12) checkSame(deployed, {"throughput(a)", "mean(q11.count + q21.count)"}, true);
  }
}

TEST_CASE("racks too large for one word are counted, and so are their workers") {
  Deployed farm(
      "connector C(in a, out w[1..140]) { gate: lossy(a, x); router x; for r in 0..1 { sync(x, y[r]); router y[r];"
      "for i in 1..70 { sync(y[r], w[70 * r + i]); } } } deploy Main = C { writer a @ 130; reader w[1..140] @ 1; }");
  farm.budget.maxStates = 72 * 71 / 2;
  CHECK(near(farm.value("throughput(w[77])"), 130 * (1 - erlangB(140, 130)) / 140));
}

TEST_CASE("parts written by hand, nested, or tied by twin hubs are found") {
  auto states = [](const std::string& body) {
    Deployed deployed(
        "connector W(in a) { fifo(a, m) @ (take: 1); drain(m, m); } connector Pair(in a) { router a; W(a); W(a); }"
        "connector C(in a) { router a; " +
        body + " } deploy Main = C { writer a @ 1; }");
    CHECK(checkSame(deployed, {"throughput(a)"}, false));
    return deployed.analysis({"throughput(a)"}).states();
  };
  CHECK(states("fifo(a, p) @ (take: 1); drain(p, p); drain(q, q); fifo(a, q) @ (take: 1);") == 4);
  CHECK(states("Pair(a); Pair(a);") == 7);
  CHECK(states("for i in 1..2 { sync(a, x[i]); router x[i]; Pair(x[i]); Pair(x[i]); }") == 22);
  CHECK(states("for h in 1..2 { sync(a, x[h]); router x[h]; for i in 1..4 { sync(x[h], y[i]); } } for i in 1..4 { "
               "W(y[i]); }") == 6);
}

TEST_CASE("the elasticity to a shared rate is the sum of those to its members' rates") {
  Deployed farm(
      "connector C(in a, out w[1..3]) { lossy(a, x); router x; for i in 1..3 { sync(x, w[i]); } } deploy Main = C { "
      "writer a @ 3; reader w[1..3] @ 1; }");
  auto toReaders = [&](bool reduce) {
    std::vector<Sensitivity> ranked =
        sensitivities(farm.analysis({"throughput(w[2])"}, {.reduce = reduce}), 0, farm.budget);
    std::erase_if(ranked, [](const Sensitivity& one) { return !one.rate.starts_with("reader"); });
    return ranked;
  };
  std::vector<Sensitivity> shared = toReaders(true);
  std::vector<Sensitivity> apart = toReaders(false);
  REQUIRE(shared.size() == 1);
  REQUIRE(apart.size() == 3);
  CHECK(shared[0].rate == "reader w[1] and 2 more like it");
  CHECK(apart[0].rate == "reader w[2]");
  CHECK(near(shared[0].elasticity, apart[0].elasticity + apart[1].elasticity + apart[2].elasticity, 1e-4));
}

TEST_CASE("a farm of forty equal workers follows Erlang's loss formula") {
  Deployed farm(
      "connector C(in a, out w[1..40]) { gate: lossy(a, x); router x; for i in 1..40 { sync(x, w[i]); } } deploy Main "
      "= C { writer a @ 30; reader w[1..40] @ 1; }");
  CHECK(near(farm.value("throughput(gate.loss)"), 30 * erlangB(40, 30)));
  CHECK(near(farm.value("throughput(w[7])"), 30 * (1 - erlangB(40, 30)) / 40));
}

}  // namespace
}  // namespace sreo::test
