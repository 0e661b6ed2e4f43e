"""Pipeline of families.sreo in SimPy, as a process of its own. Prints JSON in the shape of `sreo simulate`'s."""

import argparse
import importlib
import json
import random
import time
from collections.abc import Iterator
from typing import Any

# The linters must also pass where SimPy is not installed.
simpy: Any = importlib.import_module("simpy")

WRITE, READ, PUT, TAKE = 2, 3, 10, 15


class Pipeline:
    """As in sreo, an event is the end of a delay: a request, a put or a take. Hand-overs are not counted."""

    def __init__(self, n: int, events: int) -> None:
        self.env = simpy.Environment()
        self.random = random.Random(1)
        self.room = [simpy.Container(self.env, init=1) for _ in range(n)]
        self.full = [simpy.Container(self.env) for _ in range(n)]
        self.events_left = events
        self.finished = self.env.event()
        self.delivered = 0
        for process in [self.writer(), *map(self.link, range(n - 1)), self.reader()]:
            self.env.process(process)

    def delay(self, rate: float) -> Iterator[Any]:
        yield self.env.timeout(self.random.expovariate(rate))
        self.events_left -= 1
        if self.events_left == 0:
            self.finished.succeed()

    def writer(self) -> Iterator[Any]:
        while True:
            yield from self.delay(WRITE)
            yield self.room[0].get(1)
            yield from self.delay(PUT)
            self.full[0].put(1)

    def link(self, i: int) -> Iterator[Any]:
        while True:
            yield self.full[i].get(1)
            yield self.room[i + 1].get(1)
            yield from self.delay(TAKE)
            self.room[i].put(1)
            yield from self.delay(PUT)
            self.full[i + 1].put(1)

    def reader(self) -> Iterator[Any]:
        while True:
            yield from self.delay(READ)
            yield self.full[-1].get(1)
            yield from self.delay(TAKE)
            self.room[-1].put(1)
            self.delivered += 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("n", type=int)
    parser.add_argument("events", type=int)
    args = parser.parse_args()
    if args.n < 1 or args.events < 1:
        parser.error("n and events start at 1")
    pipeline = Pipeline(args.n, args.events)
    start = time.perf_counter()
    pipeline.env.run(pipeline.finished)
    seconds = {"simulate": time.perf_counter() - start}
    measures = {"result": {"value": pipeline.delivered / pipeline.env.now}}
    print(json.dumps({"events": args.events, "measures": measures, "seconds": seconds}))


if __name__ == "__main__":
    main()
