"""Pictures that Graphviz or gnuplot renders, and how a notebook shows them."""

from __future__ import annotations

import base64
import html
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from . import _core, _plots
from ._errors import InputError, SreoError
from ._files import Path, checked_output, extension_of, write
from ._running import Options, run

if TYPE_CHECKING:
    import matplotlib.figure

# Nobody asked for a picture that is merely displayed, so it must not hold up a notebook for long.
_DISPLAY_SECONDS = 20


@dataclass(frozen=True)
class Renderer:
    """Renders one picture. `inputs` are the files that it must not be written over."""

    work: Callable[[_core.PictureFormat, _core.Watch], bytes]
    options: Options
    inputs: Sequence[str]

    def render(self, format: str) -> bytes:
        if format not in ("svg", "png", "pdf"):
            raise InputError(f"a picture is an svg, a png or a pdf, not {format!r}")
        return run(lambda watch: self.work(_core.PictureFormat[format.upper()], watch), self.options)

    def save(self, path: Path) -> None:
        checked_output(path, self.inputs)
        write(path, self.render(extension_of(path)), self.inputs)

    def for_display(self) -> bytes:
        return replace(self, options=Options(timeout=_DISPLAY_SECONDS, progress=False)).render("svg")


class Picture:
    """What `Design.draw` returns. `dot` is its text; all other formats need Graphviz."""

    def __init__(self, dot: str, options: Options, inputs: Sequence[str]) -> None:
        self.dot = dot
        self._renderer = Renderer(lambda format, watch: _core.render_picture(dot, format, watch), options, inputs)

    def render(self, format: str = "svg") -> bytes:
        """The picture as `svg`, `png` or `pdf`."""
        return self._renderer.render(format)

    def save(self, path: Path) -> None:
        """Writes a .svg, .png, .pdf, .dot or .gv file."""
        if extension_of(path) in ("dot", "gv"):
            write(path, self.dot.encode(), self._renderer.inputs)
        else:
            self._renderer.save(path)

    def __repr__(self) -> str:
        return "<Picture: use save(path), render() or dot>"

    def _repr_html_(self) -> str:
        try:
            return image_html(self._renderer.for_display(), "A drawing of the model")
        except SreoError as error:
            return paragraphs([f"No picture: {error}"]) + preformatted(self.dot)


def plot_html(draw: Callable[[matplotlib.figure.Figure], object], gnuplot: Renderer, description: str) -> str:
    """A plot by matplotlib, or else by gnuplot, or else the reason why there is none."""
    try:
        return image_html(_plots.as_svg(draw), description)
    except ImportError:
        try:
            return image_html(gnuplot.for_display(), description)
        except SreoError as error:
            return paragraphs([f"No plot: matplotlib is not installed, and {error}"])


def paragraphs(lines: Iterable[str]) -> str:
    return "".join(f"<p>{html.escape(line)}</p>" for line in lines)


def preformatted(text: str) -> str:
    return f"<pre>{html.escape(text)}</pre>"


def image_html(svg: bytes, description: str) -> str:
    # As an image, it can neither run a script nor share its ids and styles with the rest of the page.
    source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    return f'<img src="{source}" alt="{html.escape(description)}" style="max-width: 100%; background: white">'
