"""Small designs whose figures are known."""

from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]

# An M/M/1 queue with room for `places`, the one in service included.
QUEUE = """\
const load = 2;
const service = 3;
/// How many it can hold.
const places = 4;

channel station(in a, out b) {
  queue jobs: 0..places;
  queue done: 0..1;
  enter: on a when jobs + done < places then a -> jobs;
  serve: @ service then jobs -> done;
  leave: on b then done -> b;
}

channel away(in a) {
  take: on a;
}

connector Queue(in a) {
  assert places > 0, "no room";
  gate: lossy(a, m);
  s: station(m, z);
  away(z);
}

deploy Main = Queue {
  writer a @ load;
  measure refused = throughput(gate.loss) / throughput(a);
  require refused < 0.05;
}
"""

# Its 11^n states cannot be reduced, so for a large n it is explored until it is stopped.
LINE = """\
const n = 12;
connector Line(in a, out z) {
  sync(a, x[0]);
  for i in 1..n { fifo<10>(x[i - 1], x[i]) @ (take: 1 + i); }
  sync(x[n], z);
}
deploy Main = Line { writer a @ 1; reader z @ 2; measure flow = throughput(z); }
"""

# Each job goes to the fast or to the slow worker, and the design does not say which.
CHOICE = """\
connector Two(in a, out fast, out slow) {
  gate: lossy(a, x);
  router x;
  fifo(x, fast);
  fifo(x, slow);
}
deploy Main = Two { writer a @ 1; reader fast @ 4; reader slow @ 0.5; measure lost = throughput(gate.loss); }
"""


def occupancy(load=2, service=3, places=4):
    """The long-run distribution of the number of jobs in QUEUE."""
    weights = (load / service) ** np.arange(places + 1)
    return weights / weights.sum()


def refused(**constants):
    return occupancy(**constants)[-1]
