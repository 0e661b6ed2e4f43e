#include "runtime/solve/krylov.h"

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

// Adds up block by block in a fixed order, so that the number of threads makes no difference.
template <typename Body>
Totals over(size_t count, unsigned threads, Body body) {
  constexpr size_t block = 8192;
  std::vector<Totals> partial((count + block - 1) / block);
  parallelShares(partial.size(), partial.size() > 3 ? threads : 1, [&](size_t from, size_t to) {
    for (size_t index = from; index < to; ++index) {
      Body own = body;
      double a = 0;
      double b = 0;
      double c = 0;
      double most = 0;
      size_t end = std::min(count, (index + 1) * block);
#pragma omp simd reduction(+ : a, b, c) reduction(max : most)
      for (size_t i = index * block; i < end; ++i) {
        Totals one = own(i);
        a += one.a;
        b += one.b;
        c += one.c;
        most = one.most > most ? one.most : most;
      }
      partial[index] = {a, b, c, most};
    }
  });
  Totals all;
  for (const Totals& part : partial)
    all = {all.a + part.a, all.b + part.b, all.c + part.c, std::max(all.most, part.most)};
  return all;
}

}  // namespace

void Krylov::precondition(double* vector) {
  std::fill_n(sweeps_.first(), count_, 0.0);
  sweeps_.forward(vector);
  std::copy_n(sweeps_.second(), count_, vector);
}

void Krylov::setUnits(llvm::ArrayRef<double> e, bool singular, bool relative) {
  units_ = e;
  relative_ = relative;
  border_.clear();
  border_.append(e);
  precondition(border_.data());
  double total = 0;
  for (size_t i = 0; i < count_; ++i) total += relative ? border_[i] / e[i] : border_[i];
  borderScale_ = singular ? 1 / total : 0;
}

double Krylov::solve(llvm::ArrayRef<double> reward, Target target) {
  for (Buffer<double>* vector : {&x_, &r_, &p_, &v_}) vector->resize(count_);
  shadow_.resize(count_);
  for (size_t i = 0; i < count_; ++i) r_[i] = units_[i] * reward[i];
  precondition(r_.data());
  double gain = relative_ ? iterate<true>(target) : iterate<false>(target);
  sweeps_.backward(x_.data());
  return gain;
}

template <bool Relative>
double Krylov::iterate(Target target) {
  double* x = x_.data();
  double* r = r_.data();
  double* p = p_.data();
  double* v = v_.data();
  float* shadow = shadow_.data();
  const double* e = units_.data();
  const double* border = border_.data();
  const double* first = sweeps_.first();
  const double* second = sweeps_.second();
  auto pass = [&](auto body) { return over(count_, budget_.threads, body); };
  auto scaled = [=](double value, size_t i) { return Relative ? value / e[i] : value; };
  auto multiply = [&](const double* in) {
    sweeps_.backward(in);
    sweeps_.forward(in);
    ++products_;
  };

  Totals residual = pass([=](size_t i) {
    x[i] = p[i] = v[i] = 0;
    return Totals{0, 0, 0, std::abs(r[i] / e[i])};
  });
  // Below this, the recurrence has lost touch with the true residual, and the caller must start afresh.
  double floor = residual.most * 1e-14;
  double gain = 0;
  double best = residual.most;
  size_t started = products_;
  size_t improved = products_;
  double rho = 0;
  double beta = 0;
  double omega = 0;
  for (bool restart = true; !exhausted();) {
    if (residual.most <= std::max({floor, target.absolute, target.relative * std::abs(target.offset + gain)})) break;
    if (residual.most < best / 2) std::tie(best, improved) = std::pair(residual.most, products_);
    if (products_ - improved > 2000 + (improved - started)) break;
    if (restart) {
      double unit = 1 / pass([=](size_t i) { return Totals{0, 0, 0, std::abs(scaled(r[i], i))}; }).most;
      rho = pass([=](size_t i) {
              shadow[i] = static_cast<float>(scaled(r[i], i) * unit);
              return Totals{shadow[i] * scaled(r[i], i)};
            }).a;
      beta = 0;
    }
    budget_.poll([&] { return fmt::format("solving: {} sweeps, residual {:.0e}", products_, residual.most); });

    double gainOfP = borderScale_ * pass([=](size_t i) {
                                      p[i] = r[i] + beta * (p[i] - omega * v[i]);
                                      return Totals{scaled(p[i], i)};
                                    }).a;
    multiply(p);
    double alpha = rho / pass([=](size_t i) {
                           v[i] = first[i] + second[i] + gainOfP * border[i];
                           return Totals{shadow[i] * scaled(v[i], i)};
                         }).a;
    if (!std::isfinite(alpha)) break;
    double gainOfS = borderScale_ * pass([=](size_t i) {
                                      r[i] -= alpha * v[i];
                                      return Totals{scaled(r[i], i)};
                                    }).a;
    multiply(r);
    Totals dots = pass([=](size_t i) {
      double t = scaled(first[i] + second[i] + gainOfS * border[i], i);
      double s = scaled(r[i], i);
      return Totals{t * s, t * t, s * s};
    });
    omega = dots.b > 0 ? dots.a / dots.b : 0;
    // A step that is too short spoils the next coefficients (Sleijpen and van der Vorst, 1995).
    if (double cosine = std::abs(dots.a) / std::sqrt(dots.b) / std::sqrt(dots.c); cosine < 0.7 && cosine > 0)
      omega *= 0.7 / cosine;
    residual = pass([=](size_t i) {
      x[i] += alpha * p[i] + omega * r[i];
      r[i] -= omega * (first[i] + second[i] + gainOfS * border[i]);
      double product = shadow[i] * scaled(r[i], i);
      return Totals{product, std::abs(product), 0, std::abs(r[i] / e[i])};
    });
    gain += alpha * gainOfP + omega * gainOfS;
    if (!std::isfinite(residual.b)) break;
    restart = omega == 0 || std::abs(residual.a) < 1e-13 * residual.b;
    beta = restart ? 0 : residual.a / rho * (alpha / omega);
    rho = residual.a;
  }
  return gain;
}

}  // namespace sreo
