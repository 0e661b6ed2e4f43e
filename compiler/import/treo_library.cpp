// Treo's compiler carries a section `reo` within it, so models import from it without having its files.
#include "compiler/import/treo.h"

namespace sreo::foreign::treo {

const char* libraryText() {
  return R"(
sync(a?, b!) { #PR Sync(a; b) }
syncdrain(a?, b?) { #PR SyncDrain(a, b;) }
lossy(a?, b!) { #PR LossySync(a; b) }
fifo1(a?, b!) { #PR Fifo(a; b) }
fifofull<datum>(a?, b!) { #PR FifoFull(a; b) }
asyncdrain(a?, b?) { #RBA {a, ~b} true {b, ~a} true }
syncfifo1(a?, b!) { #RBA
  {a, ~b} $full = *, $full' = a
  {b, ~a} b = $full, $full' = *
  {a, b} b = $full, $full' = a
}
syncfifo1full<datum>(a?, b!) { #RBA $full = datum;
  {a, ~b} $full = *, $full' = a
  {b, ~a} b = $full, $full' = *
  {a, b} b = $full, $full' = a
}

fifo<n: int>(x[0], x[n]) for i = 1..n fifo1(x[i - 1], x[i])
lossyfifo1(a, b) { lossy(a, x) fifo1(x, b) }
merger(a[1..n], b) { for i = 1..n sync(a[i], x) sync(x, b) }
// The importer makes x a router.
xrouter(a, b[1..n]) { sync(a, x) for i = 1..n sync(x, b[i]) }
alternator(a[1..n], b[1]) {
  for i = 1..n sync(a[i], b[i])
  for i = 1..n - 1 { syncdrain(a[i], a[i + 1]) fifo1(b[i + 1], b[i]) }
}
barrier(a[1..n], b[1..n]) {
  for i = 1..n { sync(a[i], x[i]) sync(x[i], b[i]) }
  for i = 1..n - 1 syncdrain(x[i], x[i + 1])
}

// These are here to be refused by name.
filter<test>(a?, b!) { #RBA {a} test(a) }
transformer<f>(a?, b!) { #RBA {a, b} b = f(a) }
binop<f>(a?, b?, c!) { #RBA {a, b, c} c = f(a, b) }
)";
}

}  // namespace sreo::foreign::treo
