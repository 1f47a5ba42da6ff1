"""SVG charts: panels side by side, each with a scale of its own that starts at zero."""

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


def bar_chart(title: str, subtitle: str, panels: Mapping[str, Mapping[str, float]]) -> str:
    """Every panel has the same rows. The first row is ours."""
    top, pitch, labels, value_room = 98, 26, 108, 48
    rows = list(next(iter(panels.values())))
    width = (WIDTH - labels - MARGIN / 2) / len(panels)
    parts = [_text(MARGIN, top + pitch * i + 14, row, bold=i == 0) for i, row in enumerate(rows)]
    for column, (name, values) in enumerate(panels.items()):
        left = labels + column * width
        parts.append(_text(left, top - 12, name, bold=True))
        for i, value in enumerate(values.values()):
            length = (width - value_room) * value / max(values.values())
            y = top + pitch * i
            parts += [f'<rect x="{left:.1f}" y="{y}" width="{length:.1f}" height="19" rx="2" '
                      f'fill="{THEIRS if i else OURS}"/>',
                      _text(left + length + 5, y + 14, figure(value), size=12, bold=i == 0)]
    return _document(title, subtitle, top + pitch * len(rows) + 12, parts)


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
    top, bottom = 102, 300
    width = (WIDTH - 2 * MARGIN) / len(panels)
    parts = []
    for i, (name, colour) in enumerate(zip(names, (OURS, THEIR_LINE))):
        x = WIDTH - 200 + 95 * i
        parts += [_line([(x, 27), (x + 20, 27)], colour, 3), _text(x + 26, 32, name)]
    for column, (name, curves) in enumerate(panels.items()):
        left, right = MARGIN + width * column + 30, MARGIN + width * (column + 1) - 18
        parts += [_text(left, top - 14, name, bold=True),
                  *_curve_panel(curves, left, right, top, bottom),
                  _text((left + right) / 2, bottom + 37, x_label, "middle", FAINT, 12)]
    return _document(title, subtitle, bottom + 52, parts)
