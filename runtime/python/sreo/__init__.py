"""Throughput, losses and latency of service designs written in Stochastic Reo.

    design = sreo.load("gateway.sreo", places=9)
    design.analyse("refused")["refused"].value
    design.sweep(places=range(1, 20)).to_pandas()

`load` and `parse` give a `Design`, whose methods do all that the `sreo` command does.
"""

from . import _core
from ._arguments import Between, Sampling
from ._design import Design, load, parse
from ._distributions import Distribution, Latency
from ._errors import (
    AccuracyWarning,
    DesignWarning,
    IncompleteWarning,
    InputError,
    LimitError,
    Message,
    Place,
    SreoError,
    SreoWarning,
    TooLargeError,
    UndecidedError,
)
from ._figures import Figure
from ._files import Formatted, format_file, format_text, import_file
from ._models import Chain, Choices, Equivalence, Export, StateSpace
from ._outline import Constant, Part
from ._pictures import Picture
from ._report import Report
from ._results import Analysis, Bottleneck, Figures, Measurements, Simulation
from ._sweeps import Point, Sweep, SweepInterrupted
from ._values import Samples, measured
from ._walk import Move, Walk

__version__: str = _core.version()

__all__ = [
    "AccuracyWarning",
    "Analysis",
    "Between",
    "Bottleneck",
    "Chain",
    "Choices",
    "Constant",
    "Design",
    "DesignWarning",
    "Distribution",
    "Equivalence",
    "Export",
    "Figure",
    "Figures",
    "Formatted",
    "IncompleteWarning",
    "InputError",
    "Latency",
    "LimitError",
    "Measurements",
    "Message",
    "Move",
    "Part",
    "Picture",
    "Place",
    "Point",
    "Report",
    "Samples",
    "Sampling",
    "Simulation",
    "SreoError",
    "SreoWarning",
    "StateSpace",
    "Sweep",
    "SweepInterrupted",
    "TooLargeError",
    "UndecidedError",
    "Walk",
    "format_file",
    "format_text",
    "import_file",
    "load",
    "measured",
    "parse",
]
