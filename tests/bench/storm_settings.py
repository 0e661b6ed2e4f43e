"""The settings of Storm that the benchmark tries."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Setting:
    flags: str = ""
    engine: str = "sparse"

    def __str__(self) -> str:
        return f"{self.engine}, " + (f"`{self.flags}`" if self.flags else "defaults")


# The gain-bias equations, solved by gmm++'s GMRES with ILU.
DEFAULT = Setting()

# Left out because they won nowhere: the native solvers, value iteration and the hybrid engine are slower or diverge,
# `--lra:detmethod distr` mostly misses the tolerance, and the dd engine does not check CTMCs.
# The likeliest winner comes first, since its time limits the others.
CANDIDATES = [
    Setting("--eqsolver gmm++ --gmm++:method bicgstab --gmm++:precond ilu"),
    Setting("--eqsolver gmm++ --gmm++:method bicgstab --gmm++:precond none"),
    Setting("--eqsolver eigen --eigen:method bicgstab --eigen:precond ilu"),
    Setting("--eqsolver eigen --eigen:method sparselu"),
    DEFAULT,
]
