"""The report's figures, drawn side by side by the job's workers and saved as PNG and SVG."""

import base64
import io
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from quakespec_catalog.pipeline.executor import Executor
from quakespec_catalog.report.panels import COLUMNS, HEADING_HEIGHT, PANEL_HEIGHT, PANEL_WIDTH
from quakespec_catalog.report.style import DPI, fit_fonts, house_style, picture_bytes

FOLDER = "figures"
_LONGEST_NAME = 40


@dataclass(frozen=True, eq=False)
class Drawing:
    name: str
    """Of its files, without the ending."""
    draw: Callable[[], Figure]


@dataclass(frozen=True)
class Picture:
    """A figure as the page needs it. Lengths are in inches."""

    name: str
    png: str
    """In base 64."""
    size: tuple[float, float]
    panels: list[tuple[str, str]]
    """The title and the SVG view box of each."""
    lacking: str
    """Characters that no font could draw."""


def file_name(number: int, group: str) -> str:
    """Letters and digits of any script are kept. The number keeps names apart, whatever their case."""
    kept = "".join(letter if unicodedata.category(letter)[0] in "LMN" else "-" for letter in group)
    words = re.sub("-+", "-", unicodedata.normalize("NFC", kept))[:_LONGEST_NAME].strip("-")
    return f"group-{number:02d}-{words}".rstrip("-")


def draw_all(executor: Executor, drawings: list[Drawing], folder: Path) -> dict[str, Picture]:
    pictures = {}
    for drawing, (picture, svg) in executor.map(_render, drawings):
        (folder / FOLDER).mkdir(exist_ok=True)
        (folder / FOLDER / f"{drawing.name}.png").write_bytes(base64.b64decode(picture.png))
        (folder / FOLDER / f"{drawing.name}.svg").write_bytes(svg)
        pictures[drawing.name] = picture
    return pictures


def _render(drawing: Drawing) -> tuple[Picture, bytes]:
    with house_style():
        figure = drawing.draw()
    lacking = fit_fonts(figure)
    boxes = []
    for number, axes in enumerate(figure.axes):
        row, column = divmod(number, COLUMNS)
        box = (column * PANEL_WIDTH, HEADING_HEIGHT + row * PANEL_HEIGHT, PANEL_WIDTH, PANEL_HEIGHT)
        if axes.axison:
            boxes.append((axes.get_title("left"), " ".join(f"{length:g}" for length in box)))
    png = base64.b64encode(_small_png(figure)).decode()
    size = figure.get_figwidth(), figure.get_figheight()
    return Picture(drawing.name, png, size, boxes, lacking), picture_bytes(figure, ".svg")


def _small_png(figure: Figure) -> bytes:
    """With 256 colours it takes a quarter of the room, and less time to compress."""
    figure.set_dpi(DPI)
    size = figure.canvas.get_width_height(physical=True)
    pixels = Image.frombytes("RGBA", size, picture_bytes(figure, ".rgba"))
    image = pixels.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)
    palette = np.reshape(image.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) > 250] = 255  # the background comes out a shade off white
    image.putpalette(palette.ravel().tolist())
    png = io.BytesIO()
    image.save(png, "png", dpi=(DPI, DPI))
    return png.getvalue()
