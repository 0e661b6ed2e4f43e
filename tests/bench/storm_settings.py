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
BICGSTAB_ILU = Setting("--eqsolver gmm++ --gmm++:method bicgstab --gmm++:precond ilu")
BICGSTAB = Setting("--eqsolver gmm++ --gmm++:method bicgstab --gmm++:precond none")
EIGEN_ILU = Setting("--eqsolver eigen --eigen:method bicgstab --eigen:precond ilu")
SPARSE_LU = Setting("--eqsolver eigen --eigen:method sparselu")

# By family. The likelier winner comes first, since its time limits the other.
CANDIDATES = {
    "Pipeline": [BICGSTAB_ILU, BICGSTAB],
    "Farm": [BICGSTAB_ILU, BICGSTAB],
    "ForkJoin": [BICGSTAB_ILU, BICGSTAB],
    "Tandem": [SPARSE_LU, EIGEN_ILU],
}
