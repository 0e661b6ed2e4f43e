#include "runtime/linear/krylov.h"

#include <array>
#include <cmath>

#include <spdlog/fmt/fmt.h>

#include "runtime/support/parallel.h"

namespace sreo {
namespace {

/// Three sums and a maximum.
struct Totals {
  double a = 0;
  double b = 0;
  double c = 0;
  double most = 0;
};

/// Adds up piece by piece in a fixed order, so that the number of threads makes no difference.
class Tally {
 public:
  explicit Tally(size_t pieces) : partial_(pieces) {}

  /// A `GaussSeidel::Visit` that adds up `body(row)`.
  template <typename Body>
  auto of(Body body) {
    return [this, body](size_t piece, size_t from, size_t to) {
      Body own = body;
      double a = 0;
      double b = 0;
      double c = 0;
      double most = 0;
#pragma omp simd reduction(+ : a, b, c) reduction(max : most)
      for (size_t i = from; i < to; ++i) {
        Totals one = own(i);
        a += one.a;
        b += one.b;
        c += one.c;
        most = one.most > most ? one.most : most;
      }
      partial_[piece] = {a, b, c, most};
    };
  }

  [[nodiscard]] Totals total() const {
    Totals all;
    for (const Totals& part : partial_)
      all = {all.a + part.a, all.b + part.b, all.c + part.c, std::max(all.most, part.most)};
    return all;
  }

 private:
  std::vector<Totals> partial_;
};

}  // namespace

void Krylov::precondition(Buffer<double>& vector, const double* factors) {
  if (vector.empty()) vector = zeros<double>(count_, budget_.threads);
  gaussSeidel_.each([&](size_t, size_t from, size_t to) {
    std::fill(gaussSeidel_.first() + from, gaussSeidel_.first() + to, 0.0);
    for (size_t i = from; i < to; ++i) vector[i] = factors != nullptr ? units_[i] * factors[i] : units_[i];
  });
  gaussSeidel_.forward(vector.data(), [&](size_t, size_t from, size_t to) {
    std::copy(gaussSeidel_.second() + from, gaussSeidel_.second() + to, vector.data() + from);
  });
}

void Krylov::setUnits(llvm::ArrayRef<double> e, Form form) {
  SREO_INVARIANT(e.size() == count_, "there is a unit for each row");
  bool relative = form.relative;
  units_ = e;
  relative_ = relative;
  precondition(r_, nullptr);
  Tally tally(gaussSeidel_.pieces());
  const double* border = r_.data();
  gaussSeidel_.each(tally.of([=](size_t i) { return Totals{relative ? border[i] / e[i] : border[i]}; }));
  borderScale_ = form.singular ? 1 / tally.total().a : 0;
}

double Krylov::solve(llvm::ArrayRef<double> reward, Target target) {
  SREO_INVARIANT(reward.size() == count_ && units_.size() == count_, "each row has a reward and a unit");
  for (Buffer<double>* vector : {&x_, &p_, &v_}) vector->resize(count_);
  parallelEach(count_, budget_.threads,
               [x = x_.data(), p = p_.data(), v = v_.data()](size_t i) { x[i] = p[i] = v[i] = 0; });
  precondition(r_, reward.data());
  std::optional<double> gain = relative_ ? iterate<true>(target) : iterate<false>(target);
  if (!gain) return solve(reward, target);
  gaussSeidel_.backward(x_.data());
  if (aggregation_) {
    aggregation_->solve(x_.data(), gaussSeidel_.stays());
    for (StateId state = 0; state < count_; ++state) gaussSeidel_.first()[state] += aggregation_->potential(state);
  }
  return *gain;
}

bool Krylov::startsAggregating() {
  // Finding the aggregates costs many products, so a solve that is nearly done goes without.
  constexpr size_t slow = 80;
  if (!undivided_ || (products_ < slow && (undivided_->driftsHome || !Aggregation::isDeep(*undivided_)))) return false;
  if (gaussSeidel_.borrowedBytes() < budget_.memoryLeft()) {
    gaussSeidel_.giveBack();
    aggregation_ = Aggregation::find(*undivided_, budget_);
  }
  undivided_.reset();
  return aggregation_ != nullptr;
}

// The coarse potential is added to h, so its product with A joins the input of the forward sweep.
const double* Krylov::withCoarse(const double* in) {
  if (!aggregation_) return in;
  llvm::ArrayRef<double> stays = gaussSeidel_.stays();
  aggregation_->solve(in, stays);
  corrected_.resize(count_);
  parallelEach(count_, budget_.threads,
               [&](size_t i) { corrected_[i] = in[i] - stays[i] * aggregation_->drift(static_cast<StateId>(i)); });
  return corrected_.data();
}

template <bool Relative>
std::optional<double> Krylov::iterate(Target target) {
  // Once the residual has shrunk by this factor, the recurrence has lost touch with the true one, and the caller must
  // start afresh.
  constexpr double deepestReduction = 1e-14;
  // BiCGStab can wander for long before it converges. It is stopped if the residual has not halved for this many
  // products, plus as many as its progress so far took.
  constexpr size_t longestPlateau = 2000;
  // The step that minimises the residual is short if two vectors are nearly orthogonal, and that spoils the next
  // coefficients. So it is taken as if their cosine were at least this (Sleijpen and van der Vorst, 1995).
  constexpr double leastCosine = 0.7;
  // An inner product that cancels to this share of its terms is mostly rounding, so the method restarts.
  constexpr double breakdownShare = 1e-13;
  // Any shadow residual will do, and one of all ones needs no memory. It gives way to the usual one, a copy of the
  // residual, at a restart or after so many products without progress.
  constexpr size_t longestPlateauOnOnes = 40;

  double* x = x_.data();
  double* r = r_.data();
  double* p = p_.data();
  double* v = v_.data();
  const double* e = units_.data();
  const double* first = gaussSeidel_.first();
  const double* second = gaussSeidel_.second();
  Tally tally(gaussSeidel_.pieces());
  auto pass = [&](auto body) {
    gaussSeidel_.each(tally.of(body));
    return tally.total();
  };
  auto scaled = [=](double value, size_t i) { return Relative ? value / e[i] : value; };
  auto shadowed = [](const float* shadow, double value, size_t i) {
    return shadow != nullptr ? shadow[i] * value : value;
  };
  // A preconditioned product is a backward sweep and then a forward one. `fill` writes a row of the input just before
  // it is swept, and its sum gives the input's g, which brings g e into the forward sweep. `use` reads a row of the
  // result just after.
  auto backward = [&](const double* in, auto fill) {
    gaussSeidel_.backward(in, tally.of(fill));
    return borderScale_ * tally.total().a;
  };
  auto forward = [&](const double* in, double g, auto use) {
    gaussSeidel_.forward(withCoarse(in), g, e, tally.of(use));
    ++products_;
    return tally.total();
  };

  Totals residual = pass([=](size_t i) { return Totals{.most = std::abs(r[i] / e[i])}; });
  double floor = residual.most * deepestReduction;
  double gain = 0;
  double best = residual.most;
  size_t started = products_;
  size_t improved = products_;
  double rho = 0;
  double beta = 0;
  double omega = 0;
  float* shadow = nullptr;
  bool restart = Relative || aggregation_ != nullptr;
  if (!restart) {
    Totals sums = pass([=](size_t i) { return Totals{r[i], std::abs(r[i])}; });
    rho = sums.a;
    restart = !(std::abs(sums.a) > breakdownShare * sums.b);
  }
  while (!exhausted()) {
    if (residual.most <= std::max({floor, target.absolute, target.relative * std::abs(target.offset + gain)})) break;
    if (residual.most < best / 2) std::tie(best, improved) = std::pair(residual.most, products_);
    if (products_ - improved > longestPlateau + (improved - started)) break;
    if (startsAggregating()) return std::nullopt;
    if (restart || (shadow == nullptr && products_ - improved > longestPlateauOnOnes)) {
      shadow_.resize(count_);
      shadow = shadow_.data();
      double unit = 1 / pass([=](size_t i) { return Totals{.most = std::abs(scaled(r[i], i))}; }).most;
      rho = pass([=](size_t i) {
              shadow[i] = static_cast<float>(scaled(r[i], i) * unit);
              return Totals{shadow[i] * scaled(r[i], i)};
            }).a;
      beta = 0;
    }
    budget_.poll([&] { return fmt::format("solving: {} sweeps, residual {:.0e}", products_, residual.most); });

    double gainOfP = backward(p, [=](size_t i) {
      p[i] = r[i] + beta * (p[i] - omega * v[i]);
      return Totals{scaled(p[i], i)};
    });
    double alpha = rho / forward(p, gainOfP, [=](size_t i) {
                           v[i] = first[i] + second[i];
                           return Totals{shadowed(shadow, scaled(v[i], i), i)};
                         }).a;
    restart = !std::isfinite(alpha);
    if (restart && shadow == nullptr) continue;
    if (restart) break;
    double gainOfS = backward(r, [=](size_t i) {
      r[i] -= alpha * v[i];
      return Totals{scaled(r[i], i)};
    });
    Totals dots = forward(r, gainOfS, [=](size_t i) {
      double t = scaled(first[i] + second[i], i);
      double s = scaled(r[i], i);
      return Totals{t * s, t * t, s * s};
    });
    omega = dots.b > 0 ? dots.a / dots.b : 0;
    if (double cosine = std::abs(dots.a) / std::sqrt(dots.b) / std::sqrt(dots.c); cosine < leastCosine && cosine > 0)
      omega *= leastCosine / cosine;
    residual = pass([=](size_t i) {
      x[i] += alpha * p[i] + omega * r[i];
      r[i] -= omega * (first[i] + second[i]);
      double product = shadowed(shadow, scaled(r[i], i), i);
      return Totals{.a = product, .b = std::abs(product), .most = std::abs(r[i] / e[i])};
    });
    gain += alpha * gainOfP + omega * gainOfS;
    if (!std::isfinite(residual.b)) break;
    restart = omega == 0 || std::abs(residual.a) < breakdownShare * residual.b;
    beta = restart ? 0 : residual.a / rho * (alpha / omega);
    rho = residual.a;
  }
  return gain;
}

}  // namespace sreo
