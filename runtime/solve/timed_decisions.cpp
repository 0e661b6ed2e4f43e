// Extremes at a given time. The horizon is covered backwards in stretches. Over each, uniformisation is run twice:
// choosing afresh at every jump, which no real scheduler can beat because it knows how many jumps are left; and with
// the choices held fixed, which a real one can do. A stretch is halved until the two agree, and their gaps add up
// to a bound on the error.
#include <algorithm>
#include <cmath>

#include <spdlog/fmt/fmt.h>

#include "runtime/solve/decisions.h"
#include "runtime/solve/transient.h"

namespace sreo {
namespace {

class Stretches {
 public:
  Stretches(const DecisionProcess& process, const Buffer<double>& values, bool stopping, Aim aim, const Budget& budget)
      : process_(process), sign_(static_cast<double>(aim)), budget_(budget), picks_(process.size(), 0) {
    Chain chain{process.rows, process.rates};
    for (StateId state : process.timed) {
      if (!stopping || values[state] == 0) moving_.push_back(state);
      rate_ = std::max(rate_, 1.02 * chain.exitRate(state));
    }
  }

  /// The value in the initial state, and a bound on its error.
  std::pair<double, double> run(Buffer<double> now, double time, double allowed) {
    double error = 0;
    double length = std::min(time, 1 / rate_);
    for (double left = rate_ > 0 ? time : 0; left > 0;) {
      budget_.poll([&] { return fmt::format("bounding over time: {:.0f}% done", 100 * (1 - left / time)); });
      // Once all states agree, more time changes nothing.
      auto [least, greatest] = std::ranges::minmax(process_.timed, {}, [&](StateId state) { return now[state]; });
      if (now[greatest] - now[least] <= allowed / 2) return {(now[greatest] + now[least]) / 2, error + allowed / 4};
      length = std::min(length, left);
      Buffer<double> ideal = advance(now, length, true);
      choose(ideal, true);
      Buffer<double> real = advance(now, length, false);
      double gap = 0;
      for (StateId state : process_.timed) gap = std::max(gap, std::abs(ideal[state] - real[state]));
      if (gap > std::max((allowed / 2 - error) * std::max(length / left, 0.002), noise_ * std::abs(now[greatest]))) {
        length /= 2;
        continue;
      }
      error += gap;
      left -= length;
      now = std::move(real);
      length = std::min(2 * length, 4096 / rate_);
    }
    choose(now, true);
    return {now[0], error};
  }

 private:
  void choose(Buffer<double>& values, bool afresh) {
    for (StateId state : process_.choices) {
      llvm::ArrayRef<Edge> edges = process_.rows[state];
      for (uint32_t i = 0; afresh && i < edges.size(); ++i) {
        if (sign_ * (values[edges[i].target] - values[edges[picks_[state]].target]) > 0) picks_[state] = i;
      }
      values[state] = values[edges[picks_[state]].target];
    }
  }

  Buffer<double> advance(Buffer<double> now, double length, bool afresh) {
    PoissonWeights poisson(rate_ * length, 1e-22);
    size_t jumps = poisson.first + poisson.weights.size();
    work_ += static_cast<double>(jumps) * static_cast<double>(process_.rows.entries.size() + 30);
    if (work_ > 3e10) throw LimitError("the precision was not met: the horizon is too long for bounds at these rates");
    Buffer<double> sum(now.size(), 0);
    Buffer<double> next = now;
    for (size_t jump = 0; jump < jumps; ++jump, now.swap(next)) {
      budget_.checkInterrupt();
      if (jump >= poisson.first) {
        for (StateId state : process_.timed) sum[state] += poisson.weights[jump - poisson.first] * now[state];
      }
      choose(now, afresh);
      for (StateId state : moving_) {
        double drift = 0;
        for (Edge edge : process_.rows[state]) drift += process_.rates[edge.tag] * (now[edge.target] - now[state]);
        next[state] = now[state] + drift / rate_;
      }
    }
    return sum;
  }

  static constexpr double noise_ = 1e-15;
  const DecisionProcess& process_;
  double sign_;
  const Budget& budget_;
  Buffer<uint32_t> picks_;
  std::vector<StateId> moving_;
  double rate_ = 0;
  double work_ = 0;
};

}  // namespace

double extremeValueAt(const DecisionProcess& process, const Buffer<double>& values, bool stopping, double time, Aim aim,
                      const Budget& budget) {
  double size = std::max(-std::ranges::min(values), std::ranges::max(values));
  Stretches stretches(process, values, stopping, aim, budget);
  double allowed = 1e-7 * size;
  for (unsigned attempt = 0; attempt < 2; ++attempt) {
    auto [value, error] = stretches.run(values, time, allowed);
    allowed = std::max(5e-7 * std::abs(value), 1e-11 * size);
    if (error <= allowed) return value;
  }
  throw LimitError("the precision was not met: the bounds over time do not close");
}

}  // namespace sreo
