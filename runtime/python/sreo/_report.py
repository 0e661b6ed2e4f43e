"""The report to share."""

from __future__ import annotations

import html
from collections.abc import Sequence

from . import _core
from ._files import Path, write
from ._results import Figures


class Report(Figures):
    """What `Design.report` returns: the page, and the figures and verdicts in it.

    Attributes, beside those of `Figures`:
        html: One page, with no script, that needs no other file and no network.
        omissions: What could not be drawn or solved, and why. The page says the same.
    """

    def __init__(self, page: _core.ReportPage, inputs: Sequence[str]) -> None:
        super().__init__(page.report, page.shortfall)
        self._inputs = inputs
        self.html = page.html
        self.omissions = tuple(page.omissions)

    def save(self, path: Path) -> None:
        """Writes the page."""
        write(path, self.html.encode(), self._inputs)

    def __repr__(self) -> str:
        verdicts = [f"require {figure.query}: {figure.verdict}" for figure in self.requirements]
        return "\n".join([f"Report on {self.model}", *verdicts, *self.omissions, self.shortfall]).rstrip()

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and the notebook's apart.
        style = "width: 100%; height: 40em; border: 1px solid #ccc; background: white"
        return f'<iframe sandbox title="The report" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'
