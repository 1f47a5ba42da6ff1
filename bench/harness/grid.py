"""Tables with a row for each workload, and ratios between their columns."""

from collections.abc import Mapping, Sequence
from statistics import geometric_mean

from .jobs import Result
from .report import ABSENT, Report, figure
from .workloads import Workload

Cell = tuple[Workload, str]  # a row, and the title of a column
Ratios = dict[Workload, float]


class Grid:
    def __init__(self, results: Mapping[Cell, Result]) -> None:
        self.rows: dict[Workload, dict[str, Result]] = {}
        for (workload, title), result in results.items():
            self.rows.setdefault(workload, {})[title] = result
        self.titles = list(dict.fromkeys(title for _, title in results))

    def ratios(self, ours: str, rivals: Sequence[str], metric: str = "seconds") -> Ratios:
        """Against the least of the rivals, in each row that has them all."""
        return {workload: row[ours].median(metric) / min(row[r].median(metric) for r in rivals)
                for workload, row in self.rows.items() if {ours, *rivals} <= row.keys()}

    def add_medians(self, report: Report, caption: str, metric: str) -> None:
        report.add_table(caption, ["workload", *self.titles],
                         [[w.title, *(row[t].cell(metric) if t in row else ABSENT
                                      for t in self.titles)] for w, row in self.rows.items()])

    def add_ratios(self, report: Report, caption: str, columns: Mapping[str, Ratios]) -> None:
        """Only a column with no gap gets a mean."""
        if shown := {title: ratios for title, ratios in columns.items() if ratios}:
            rows = [[w.title, *(figure(r[w]) if w in r else ABSENT for r in shown.values())]
                    for w in self.rows]
            means = (mean_over(list(self.rows), ratios) for ratios in shown.values())
            rows.append(["geometric mean", *(figure(m) if m else ABSENT for m in means)])
            report.add_table(caption, ["workload", *shown], rows)


def mean_over(workloads: Sequence[Workload], ratios: Ratios) -> float | None:
    """None if a workload is missing: a mean over a set never leaves one out."""
    if all(workload in ratios for workload in workloads):
        return geometric_mean(ratios[workload] for workload in workloads)
    return None


def worst(ratios: Ratios) -> tuple[str, float]:
    workload = max(ratios, key=ratios.__getitem__)
    return workload.title, ratios[workload]
