"""From a figure to the PNG and the SVG that the report keeps."""

import base64
import io

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from quakespec_catalog.report.figures.one_pass import svg_and_pixels
from quakespec_catalog.report.figures.panels import PanelFigure
from quakespec_catalog.report.figures.style import DPI, fit_fonts, picture_bytes
from quakespec_catalog.report.page.pictures import Picture


def render(name: str, figure: Figure) -> tuple[Picture, bytes]:
    """With its SVG. Call it in the house style."""
    lacking = fit_fonts(figure)
    if isinstance(figure, PanelFigure):
        svg, pixels = svg_and_pixels(figure, DPI)
        image, boxes = Image.fromarray(pixels), figure.panel_boxes()
    else:
        figure.set_dpi(DPI)
        size = figure.canvas.get_width_height(physical=True)
        svg, boxes = picture_bytes(figure, ".svg"), []
        image = Image.frombytes("RGBA", size, picture_bytes(figure, ".rgba"))
    png = base64.b64encode(_small_png(image)).decode()
    return Picture(name, png, (figure.get_figwidth(), figure.get_figheight()), boxes, lacking), svg


def _small_png(pixels: Image.Image) -> bytes:
    """With 256 colours it takes a quarter of the room, and less time to compress."""
    image = pixels.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)
    palette = np.reshape(image.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) > 250] = 255  # the background comes out a shade off white
    image.putpalette(palette.ravel().tolist())
    png = io.BytesIO()
    image.save(png, "png", dpi=(DPI, DPI), compress_level=4)
    return png.getvalue()
