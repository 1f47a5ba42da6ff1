"""Tables with a row for each workload, and ratios between their columns."""

from collections.abc import Mapping, Sequence
from statistics import geometric_mean

from .jobs import Result
from .managers import Manager
from .report import ABSENT, Report, figure
from .workloads import SETS, Workload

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

    def against_fastest(self, ours: str, peers: Sequence[Manager]) -> Ratios:
        """For each workload, among the peers that have a program for it."""
        ratios = {}
        for workload in self.rows:
            rivals = [peer.title for peer in peers if peer.settings_for(workload.name)]
            if ratio := self.ratios(ours, rivals).get(workload):
                ratios[workload] = ratio
        return ratios

    def add_medians(self, report: Report, caption: str, metric: str) -> None:
        report.add_details(caption, ["workload", *self.titles],
                           [[w.title, *(row[t].cell(metric) if t in row else ABSENT
                                        for t in self.titles)] for w, row in self.rows.items()])

    def add_ratios(self, report: Report, caption: str, columns: Mapping[str, Ratios],
                   sets: Mapping[str, Sequence[Workload]] = SETS, in_brief: bool = False) -> None:
        """Ends with the geometric mean over each set that is complete. In brief, the manual gets
        only the means and the worst of each column."""
        shown = {title: ratios for title, ratios in columns.items() if ratios}
        if not shown:
            return
        header = ["workload", *shown]
        rows = [[w.title, *(figure(r[w]) if w in r else ABSENT for r in shown.values())]
                for w in self.rows]
        mean_rows = []
        for name, workloads in sets.items():
            means = [mean_over(workloads, ratios) for ratios in shown.values()]
            if any(means):
                mean_rows.append([f"**{name}**",
                                  *(f"**{figure(m)}**" if m else ABSENT for m in means)])
        if in_brief:
            report.add_details("Each workload:", header, rows)
            rows = [["the worst", *(f"{figure(ratio)} ({title})"
                                    for title, ratio in map(worst, shown.values()))]]
        report.add_table(caption, header, rows + mean_rows)


def check_means(report: Report, columns: Mapping[str, Ratios],
                bounds: Mapping[tuple[str, str], float]) -> None:
    """Each bound is for the name of a set and the title of a column."""
    for (name, title), bound in bounds.items():
        if mean := mean_over(SETS[name], columns.get(title, {})):
            report.at_most(f"{name}: {title}", mean, bound)


def mean_over(workloads: Sequence[Workload], ratios: Ratios) -> float | None:
    """None if a workload is missing: a mean over a set never leaves one out."""
    if all(workload in ratios for workload in workloads):
        return geometric_mean(ratios[workload] for workload in workloads)
    return None


def worst(ratios: Ratios) -> tuple[str, float]:
    workload = max(ratios, key=ratios.__getitem__)
    return workload.title, ratios[workload]
