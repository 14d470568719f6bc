"""A laid-out figure as SVG, whose text stays text, and as PNG."""

import struct
import zlib
from collections.abc import Iterator
from html import escape
from itertools import cycle
from typing import Any

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from burden.reports.drawing import fonts
from burden.reports.drawing.chart import FONT
from burden.reports.drawing.scenes import Discs, Fill, Scene, Stroke, Text
from burden.reports.words import legible

DOTS_PER_INCH = 170
_FINER = 2  # shapes are drawn this much finer and then averaged, which smooths their edges
_ANCHORS = {-1: "end", 0: "middle", 1: "start"}


def svg(scene: Scene, description: str, language: str) -> str:
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{scene.width:.0f}pt" height="{scene.height:.0f}pt" '
        f'viewBox="0 0 {scene.width:.0f} {scene.height:.0f}" role="img" aria-label="{escape(legible(description))}" '
        f'lang="{language}" font-family="DejaVu Sans, Arial, sans-serif" font-size="{FONT}" stroke-linejoin="round">'
        '<rect width="100%" height="100%" fill="#fff"/>'
    ]
    for shape in scene.shapes:
        if isinstance(shape, Text):
            weight = ' font-weight="bold"' * shape.bold
            parts.append(
                f'<text x="{shape.x:.1f}" y="{shape.y:.1f}" text-anchor="{_ANCHORS[shape.side]}" '
                f'fill="{shape.colour}"{weight}>{escape(legible(shape.text))}</text>'
            )
            continue
        points = [f"{x:.1f},{y:.1f}" for x, y in shape.points.tolist()]
        if isinstance(shape, Fill):
            parts.append(f'<polygon points="{" ".join(points)}" fill="{shape.colour}"/>')
        elif isinstance(shape, Stroke):
            dashes = f' stroke-dasharray="{" ".join(map(str, shape.dashes))}"' * bool(shape.dashes)
            parts.append(
                f'<polyline points="{" ".join(points)}" fill="none" stroke="{shape.colour}" '
                f'stroke-width="{shape.width}"{dashes}/>'
            )
        else:
            look = f'stroke="{shape.colour}" stroke-width="{shape.size}" stroke-opacity="{shape.opacity}"'
            dots = "".join(f'<path d="M{point}h0"/>' for point in points)
            parts.append(f'<g {look} stroke-linecap="round">{dots}</g>')
    return "".join(parts) + "</svg>"


def _dashed(points: Any, dashes: tuple[float, ...]) -> Iterator[Any]:
    if not dashes:
        yield points
        return
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    start = 0.0
    for drawn, length in zip(cycle([True, False]), cycle(dashes)):
        if start >= along[-1]:
            return
        if drawn:
            ends = [start, start + length]
            yield np.column_stack([np.interp(ends, along, points[:, 0]), np.interp(ends, along, points[:, 1])])
        start += length


def png(scene: Scene) -> bytes:
    pixels = DOTS_PER_INCH / 72
    fine = _FINER * pixels
    size = (_FINER * round(scene.width * pixels), _FINER * round(scene.height * pixels))
    image = Image.new("RGB", size, "white")
    pen, wash = ImageDraw.Draw(image), ImageDraw.Draw(image, "RGBA")
    for shape in scene.shapes:
        if isinstance(shape, Fill):
            pen.polygon((shape.points * fine).ravel().tolist(), shape.colour)
        elif isinstance(shape, Stroke):
            for points in _dashed(shape.points, shape.dashes):
                pen.line((points * fine).ravel().tolist(), shape.colour, round(shape.width * fine), "curve")
        elif isinstance(shape, Discs):
            colour, radius = (*ImageColor.getrgb(shape.colour), round(255 * shape.opacity)), shape.size * fine / 2
            for x, y in (shape.points * fine).tolist():
                wash.ellipse((x - radius, y - radius, x + radius, y + radius), colour)
    image = image.reduce(_FINER)
    pen = ImageDraw.Draw(image)
    for shape in scene.shapes:
        if isinstance(shape, Text):
            x = shape.left
            for piece, path in fonts.runs(shape.text, shape.bold):
                font = fonts.font_at(path, FONT * pixels)
                pen.text((round(x * pixels), round(shape.y * pixels)), piece, shape.colour, font, "ls")
                x += font.getlength(piece) / pixels
    return _encoded(image)


def _encoded(image: Image.Image) -> bytes:
    """As PNG with no filter on its rows. Pillow tries five on each, which doubles the time and saves nothing here."""
    rows = np.pad(np.asarray(image).reshape(image.height, -1), ((0, 0), (1, 0)))
    per_metre = round(DOTS_PER_INCH / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">2I5B", *image.size, 8, 2, 0, 0, 0),  # 8 bits of each of red, green and blue
        b"pHYs" + struct.pack(">2IB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 1),
        b"IEND",
    )
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
