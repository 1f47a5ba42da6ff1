"""SVG charts: a grid of panels, each with a scale of its own that starts at zero."""

import math
from collections.abc import Mapping, Sequence
from html import escape

from .report import figure

Point = tuple[float, float]

WIDTH = 900
MARGIN = 20
INK, FAINT, GRID = "#1f2328", "#59636e", "#e4e7eb"
OURS, THEIRS, THEIR_LINE = "#0b62d6", "#b1bac4", "#c2570c"


def _text(x: float, y: float, words: str, anchor: str = "start", colour: str = INK,
          size: int = 13, bold: bool = False) -> str:
    return (f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}" '
            f'font-size="{size}" font-weight="{700 if bold else 400}">{escape(words)}</text>')


def _line(points: Sequence[Point], colour: str, width: float = 1) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


def _document(title: str, subtitle: str, height: float, parts: Sequence[str]) -> str:
    return "\n".join((
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height:.0f}" '
        f'viewBox="0 0 {WIDTH} {height:.0f}" font-family="Helvetica, Arial, sans-serif" '
        'role="img">',
        f"<title>{escape(title)}</title>",
        '<rect width="100%" height="100%" rx="6" fill="#fff"/>',
        _text(MARGIN, 32, title, size=17, bold=True),
        _text(MARGIN, 52, subtitle, colour=FAINT),
        *parts, "</svg>\n"))


def bar_chart(title: str, subtitle: str, rows: Sequence[str],
              panels: Mapping[str, Mapping[str, float]]) -> str:
    """A panel may lack a value for a row. The first row is ours."""
    first_top, pitch, labels, value_room, columns = 98, 22, 148, 48, 4
    width = (WIDTH - labels - MARGIN / 2) / columns
    height = pitch * len(rows) + 36
    parts = []
    for index, (name, values) in enumerate(panels.items()):
        line, column = divmod(index, columns)
        left, top = labels + column * width, first_top + line * height
        parts.append(_text(left, top - 10, name, bold=True))
        for i, row in enumerate(rows):
            y = top + pitch * i
            if column == 0:
                parts.append(_text(MARGIN, y + 13, row, bold=i == 0))
            if row not in values:
                parts.append(_text(left, y + 13, "no program", colour=FAINT, size=12))
                continue
            length = (width - value_room) * values[row] / max(values.values())
            parts += [f'<rect x="{left:.1f}" y="{y}" width="{length:.1f}" height="17" rx="2" '
                      f'fill="{THEIRS if i else OURS}"/>',
                      _text(left + length + 5, y + 13, figure(values[row]), size=12, bold=i == 0)]
    return _document(title, subtitle, first_top + height * math.ceil(len(panels) / columns) - 24,
                     parts)


def _ticks(most: float) -> list[float]:
    """Round numbers from zero to just past `most`."""
    unit = 10.0 ** math.floor(math.log10(most / 5))
    step = next(unit * n for n in (1, 2, 5, 10) if unit * n * 5 >= most)
    return [step * i for i in range(math.floor(most / step) + 2)]


def _curve_panel(curves: Sequence[Sequence[Point]], left: float, right: float, top: float,
                 bottom: float) -> list[str]:
    x_ticks = _ticks(max(x for curve in curves for x, _ in curve))
    y_ticks = _ticks(max(y for curve in curves for _, y in curve))

    def place(x: float, y: float) -> Point:
        return left + (right - left) * x / x_ticks[-1], bottom - (bottom - top) * y / y_ticks[-1]

    parts = []
    for tick in y_ticks:
        y = place(0, tick)[1]
        parts += [_line([(left, y), (right, y)], GRID if tick else FAINT),
                  _text(left - 7, y + 4, f"{tick:g}", "end", FAINT, 12)]
    parts += [_text(place(tick, 0)[0], bottom + 17, f"{tick:g}", "middle", FAINT, 12)
              for tick in x_ticks]
    for curve, colour in zip(curves, (OURS, THEIR_LINE)):
        points = [place(x, y) for x, y in curve]
        parts.append(_line(points, colour, 2))
        parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="{colour}"/>' for x, y in points]
    return parts


def curve_chart(title: str, subtitle: str, x_label: str, names: tuple[str, str],
                panels: Mapping[str, Sequence[Sequence[Point]]]) -> str:
    """Every panel has two curves, ours first."""
    first_top, plot_height, height, columns = 102, 180, 262, 3
    width = (WIDTH - 2 * MARGIN) / columns
    parts = []
    for i, (name, colour) in enumerate(zip(names, (OURS, THEIR_LINE))):
        x = WIDTH - 200 + 95 * i
        parts += [_line([(x, 27), (x + 20, 27)], colour, 3), _text(x + 26, 32, name)]
    for index, (name, curves) in enumerate(panels.items()):
        line, column = divmod(index, columns)
        top = first_top + line * height
        bottom = top + plot_height
        left, right = MARGIN + width * column + 30, MARGIN + width * (column + 1) - 18
        parts += [_text(left, top - 14, name, bold=True),
                  *_curve_panel(curves, left, right, top, bottom),
                  _text((left + right) / 2, bottom + 37, x_label, "middle", FAINT, 12)]
    return _document(title, subtitle, first_top + height * math.ceil(len(panels) / columns) - 30,
                     parts)
