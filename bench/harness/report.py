"""What a section found: Markdown tables, charts, and targets met or missed."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

ABSENT = "-"
ONE_RUN = "†"


def figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    decimals = 0 if value >= 99.95 else 1 if value >= 9.995 else 2 if value >= 0.0995 else 3
    return f"{value:.{decimals}f}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """A Markdown table that also lines up as text. Its first `left` columns are not numbers."""
    cells = [header, *([cell.replace("|", "\\|") for cell in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * w if i < left else "-" * (w - 1) + ":" for i, w in enumerate(widths)])
    return "\n".join(
        "| " + " | ".join(cell.ljust(width) if i < left else cell.rjust(width)
                          for i, (cell, width) in enumerate(zip(row, widths))) + " |"
        for row in cells)


@dataclass(frozen=True)
class Target:
    claim: str
    measured: str
    bound: str
    met: bool


@dataclass
class Report:
    """The manual gets the blocks. The details are only printed, and kept with the samples."""
    blocks: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)
    charts: dict[str, str] = field(default_factory=dict)
    targets: list[Target] = field(default_factory=list)

    def add_table(self, caption: str, header: Sequence[str], rows: Sequence[Sequence[str]],
                  left: int = 1) -> None:
        if rows:
            self.blocks += filter(None, [caption, table(header, rows, left)])

    def add_details(self, caption: str, header: Sequence[str], rows: Sequence[Sequence[str]],
                    left: int = 1) -> None:
        if rows:
            self.details += [caption, table(header, rows, left)]

    def at_most(self, claim: str, value: float, bound: float) -> None:
        self.targets.append(Target(claim, figure(value), f"≤ {bound:.4g}", value <= bound))

    def below(self, claim: str, value: float, bound: float) -> None:
        self.targets.append(Target(claim, figure(value), f"< {bound:.4g}", value < bound))

    def at_least(self, claim: str, value: float, bound: float) -> None:
        self.targets.append(Target(claim, figure(value), f"≥ {bound:.4g}", value >= bound))

    @property
    def markdown(self) -> str:
        return _with_footnote(self.blocks)

    @property
    def detailed_markdown(self) -> str:
        return _with_footnote(self.blocks + self.details)


def _with_footnote(blocks: Sequence[str]) -> str:
    text = "\n\n".join(blocks)
    return text + (f"\n\n{ONE_RUN} From one run.\n" if ONE_RUN in text else "\n")


def target_table(targets: Iterable[Target]) -> str:
    return table(["target", "result", "measured", "bound"],
                 [[t.claim, "met" if t.met else "**missed**", t.measured, t.bound]
                  for t in targets], left=2) + "\n"


def replace_region(document: str, name: str, markdown: str) -> str | None:
    """The document with new text between a section's markers, or None if it has none."""
    region = re.compile(rf"(<!-- bench:{name} -->\n)(?:(?!<!-- bench:).)*?(<!-- /bench -->)", re.S)
    replaced, count = region.subn(lambda match: match[1] + markdown + match[2], document)
    return replaced if count else None
