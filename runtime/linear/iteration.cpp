#include "runtime/linear/iteration.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "runtime/linear/packed_rows.h"

namespace sreo {

PoissonIteration::PoissonIteration(Chain chain, const Budget& budget, size_t mostProducts, bool absorbing,
                                   Rows<Edge>* lent)
    : chain_(chain),
      absorbing_(absorbing),
      gaussSeidel_(lent != nullptr ? GaussSeidel::borrowing(chain, *lent, budget)
                                   : GaussSeidel::make(chain, chain.rows, budget)),
      krylov_(*gaussSeidel_, budget, mostProducts) {
  krylov_.setUnits(gaussSeidel_->stays(), {.singular = !absorbing});
  if (!absorbing) krylov_.aggregateIfSlow(chain);
}

PoissonIteration::Range PoissonIteration::flatten(Buffer<double>& reward, llvm::ArrayRef<double> h) const {
  std::vector<Range> ranges(gaussSeidel_->pieces());
  gaussSeidel_->each([&](size_t piece, size_t from, size_t to) {
    std::array<GaussSeidel::Drift, mostRowsInPiece> drifts;
    gaussSeidel_->drifts(piece, h.data(), drifts.data());
    Range range{.least = HUGE_VAL, .greatest = -HUGE_VAL, .rounding = 0};
    for (size_t state = from; state < to; ++state) {
      const GaussSeidel::Drift& drift = drifts[state - from];
      double rounding = (std::abs(reward[state]) + drift.size) * (drift.terms + 2.0) * DBL_EPSILON / 2;
      double sum = reward[state] += drift.sum;
      range = {std::min(range.least, sum), std::max(range.greatest, sum),
               std::isfinite(sum) ? std::max(range.rounding, rounding) : HUGE_VAL};
    }
    ranges[piece] = range;
  });
  Range all = ranges.front();
  for (const Range& range : ranges) {
    all = {std::min(all.least, range.least), std::max(all.greatest, range.greatest),
           std::max(all.rounding, range.rounding)};
  }
  return all;
}

std::optional<Estimate> PoissonIteration::mean(Buffer<double> reward, double tolerance, Buffer<double>* h) {
  // Rounds that fail to halve the range, before rounding is taken to be the cause.
  constexpr unsigned mostStalls = 3;
  // The Krylov residual only estimates the range, so it aims below the tolerance, and lower still after a miss.
  constexpr double firstAim = 0.8;
  constexpr double laterAim = 0.4;
  SREO_INVARIANT(reward.size() == chain_.size(), "there is a reward for each state");
  if (std::ranges::adjacent_find(reward, std::not_equal_to()) == reward.end()) return Estimate::exact(reward[0]);
  krylov_.renew();
  double offset = 0;
  if (h != nullptr && h->size() != reward.size()) h->assign(reward.size(), 0);
  double rounding = h != nullptr ? flatten(reward, *h).rounding : 0;
  double width = HUGE_VAL;
  for (unsigned stalls = 0; stalls < mostStalls && !krylov_.exhausted();) {
    double gain =
        krylov_.solve(reward, {.relative = tolerance * (std::isinf(width) ? firstAim : laterAim), .offset = offset});
    Range range = flatten(reward, krylov_.solution());
    for (StateId state = 0; h != nullptr && state < chain_.size(); ++state) (*h)[state] += krylov_.solution()[state];
    rounding += range.rounding;
    Estimate estimate{offset + gain, offset + range.least - rounding, offset + range.greatest + rounding};
    if (!std::isfinite(rounding) || !std::isfinite(gain) || rounding > tolerance * estimate.upper) break;
    estimate.value = std::clamp(estimate.value, estimate.lower, estimate.upper);
    if (std::max(estimate.upper - estimate.value, estimate.value - estimate.lower) <= tolerance * estimate.lower)
      return estimate;
    if (range.greatest - range.least > width / 2) ++stalls;
    width = std::min(width, range.greatest - range.least);
    for (double& entry : reward) entry -= gain;
    offset += gain;
    rounding += DBL_EPSILON * (std::abs(offset) + width);
  }
  if (h != nullptr) h->clear();
  return std::nullopt;
}

Buffer<double> PoissonIteration::potential(llvm::ArrayRef<double> reward, double tolerance) {
  // Each round solves for what the last one left. If these few do not get there, rounding is in the way.
  constexpr unsigned mostRestarts = 6;
  // The Krylov residual only estimates what is left, so it aims this many times lower.
  constexpr double headroom = 4;
  krylov_.renew();
  Buffer<double> left;
  left.append(reward);
  Buffer<double> h(chain_.size(), 0);
  double size = 0;
  for (double entry : reward) size = std::max(size, std::abs(entry));
  double wanted = tolerance * size;
  for (unsigned round = 0; round < mostRestarts && !krylov_.exhausted(); ++round) {
    double gain = krylov_.solve(left, {.absolute = wanted / headroom});
    for (StateId state = 0; state < chain_.size(); ++state) h[state] += krylov_.solution()[state];
    Range range = flatten(left, krylov_.solution());
    if (!std::isfinite(range.rounding)) break;
    if (absorbing_) range = {std::min(range.least, 0.0), std::max(range.greatest, 0.0), 0};
    if (range.greatest - range.least <= 2 * wanted) return h;
    for (double& entry : left) entry -= gain;
  }
  return dropAggregation() ? potential(reward, tolerance) : Buffer<double>();
}

}  // namespace sreo
