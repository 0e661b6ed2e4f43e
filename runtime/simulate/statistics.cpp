#include "runtime/simulate/statistics.h"

#include <cmath>
#include <map>

namespace sreo {

// The Cornish-Fisher series (Abramowitz and Stegun, 26.7.5).
double studentQuantile(size_t degrees) {
  constexpr double z = 1.959963984540054;
  auto n = static_cast<double>(degrees);
  double z2 = z * z;
  return z * (1 + (z2 + 1) / (4 * n) + ((5 * z2 + 16) * z2 + 3) / (96 * n * n) +
              (((3 * z2 + 19) * z2 + 17) * z2 - 15) / (384 * n * n * n));
}

Estimate jackknife(const Term& term, size_t replications, llvm::function_ref<double(const Term&, size_t)> sample) {
  std::map<uint32_t, double> sums;
  term.forEachLeaf([&](const Term& leaf) {
    double sum = 0;
    for (size_t i = 0; i < replications; ++i) sum += sample(leaf, i);
    sums[leaf.index] = sum;
  });
  auto n = static_cast<double>(replications);
  double value = term.evaluate([&](const Term& leaf) { return sums[leaf.index] / n; });
  if (!std::isfinite(value)) return Estimate::exact(value);
  double squares = 0;
  for (size_t i = 0; i < replications; ++i) {
    double without = term.evaluate([&](const Term& leaf) { return (sums[leaf.index] - sample(leaf, i)) / (n - 1); });
    squares += (without - value) * (without - value);
  }
  double half =
      std::isfinite(squares) ? studentQuantile(replications - 1) * std::sqrt(squares * (n - 1) / n) : HUGE_VAL;
  return {value, value - half, value + half};
}

}  // namespace sreo
