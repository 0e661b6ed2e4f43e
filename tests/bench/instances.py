"""The members of the families that the suites run."""

from dataclasses import dataclass

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Instance:
    family: str
    n: int
    reference: float | None = None
    speed: int | None = None
    skew: float | None = None
    source: str = "families.sreo"

    def __str__(self) -> str:
        return f"{self.family} {self.n}" + (f", speed {self.speed}" if self.speed else "")


# The reference values are those of README.md.
PIPELINE = Instance("Pipeline", 11, 1.59479273)
STANDARD = [
    PIPELINE,
    Instance("Farm", 9, 0.61110104),
    Instance("ForkJoin", 8, 1.37065023),
    Instance("Tandem", 400, 92.4969941),
]
PUBLISHED = [
    Instance(family, n, reference, source="published.sreo")
    for family, n, reference in [
        ("Kanban", 4, 0.275889753),
        ("Polling", 15, 0.130734132),
        ("Cluster", 128, 0.997937891),
        ("Coxian", 511, 511.828992),
    ]
]
STIFF = Instance("Pipeline", 8, 1.98826364, speed=100000)

# The same families, in the same order, with about ten times the states.
LONG_PIPELINE = Instance("Pipeline", 13)
TENFOLD = [LONG_PIPELINE, Instance("Farm", 11), Instance("ForkJoin", 10), Instance("Tandem", 1265)]

# `sreo build` keeps every order of urgent steps, so its models have as many states at a smaller n.
BUILT = [
    (Instance(family, small), Instance(family, big))
    for family, small, big in [("Pipeline", 10, 12), ("Farm", 7, 8), ("ForkJoin", 6, 7), ("Tandem", 300, 950)]
]

LARGEST = [Instance("Pipeline", 16), Instance("Kanban", 7, source="published.sreo")]
SYMMETRIC = Instance("Farm", 100, skew=0)

ROUTED = Instance("Routed", 6, source="more.sreo")

OWN = [Instance("Relay", 8, source="more.sreo"), Instance("Dispatch", 4, source="more.sreo")]
SLOW = [Instance("Outage", 10, source="more.sreo"), Instance("Backlog", 300, source="more.sreo")]
FAN_OUT = Instance("FanOut", 1000, source="more.sreo")
NETWORK = Instance("Network", 10, source="service.sreo")


def twin_pipeline_states(n: int) -> int:
    """The size of twin.py's Pipeline, which Storm need not build just to count it."""
    return int(8 * 3 ** (n - 1))
