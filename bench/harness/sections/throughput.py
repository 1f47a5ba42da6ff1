"""Time and memory of whole workloads, on every manager."""

from collections.abc import Sequence
from statistics import geometric_mean

from ..charts import bar_chart
from ..managers import BOEHM, BUMP, CONSERVATIVE, JAVA, PEERS, TENURE, Manager
from ..measure import Result, Runner, job
from ..report import ABSENT, Report, figure
from ..workloads import EXTRA, MIB, THROUGHPUT, Workload

Grid = dict[Workload, dict[str, Result]]  # by manager's title

FASTEST = "fastest peer"


def _measure(runner: Runner, workloads: Sequence[Workload], managers: Sequence[Manager]) -> Grid:
    grid: Grid = {}
    results = runner.measure({(w, m.title): job(m, w) for w in workloads for m in managers})
    for (workload, title), result in results.items():
        grid.setdefault(workload, {})[title] = result
    return grid


def _ratios(grid: Grid, ours: Manager, theirs: str,
            metric: str = "seconds") -> dict[Workload, float]:
    rivals = [peer.title for peer in PEERS] if theirs == FASTEST else [theirs]
    return {workload: row[ours.title].median(metric) / min(row[r].median(metric) for r in rivals)
            for workload, row in grid.items() if {ours.title, *rivals} <= row.keys()}


def _add_medians(report: Report, grid: Grid, caption: str, metric: str) -> None:
    titles = list(dict.fromkeys(title for row in grid.values() for title in row))
    rows = [[w.title, *(figure(row[t].median(metric)) if t in row else ABSENT for t in titles)]
            for w, row in grid.items()]
    means = [_ratios(grid, TENURE, title, metric) for title in titles]
    if any(means):
        rows.append(["Tenure ÷ this, geometric mean",
                     *(figure(geometric_mean(r.values())) if r else ABSENT for r in means)])
    report.add_table(caption, ["workload", *titles], rows)


def _add_ratios(report: Report, grid: Grid) -> None:
    rivals = (FASTEST, *(m.title for m in (*PEERS, BUMP)))
    columns = {f"Tenure ÷ {rival}": _ratios(grid, TENURE, rival) for rival in rivals}
    columns["conservative ÷ Boehm"] = _ratios(grid, CONSERVATIVE, BOEHM.title)
    columns = {title: ratios for title, ratios in columns.items() if ratios}
    if columns:
        rows = [[w.title, *(figure(r[w]) if w in r else ABSENT for r in columns.values())]
                for w in grid]
        rows.append(["geometric mean",
                     *(figure(geometric_mean(r.values())) for r in columns.values())])
        report.add_table("Ratios of wall time:", ["workload", *columns], rows)


def _add_collector_work(report: Report, grid: Grid) -> None:
    results = {w: row[TENURE.title] for w, row in grid.items() if TENURE.title in row}
    report.add_table(
        "What Tenure did:",
        ["workload", "collector s", "minor", "major", "semi-space MiB", "promoted MiB"],
        [[w.title, figure(r.median("collector_seconds")), f"{r.median('minor_collections'):.0f}",
          f"{r.median('major_collections'):.0f}", figure(r.median("nursery_size") / MIB),
          f"{r.median('promoted_bytes') / MIB:.0f}"] for w, r in results.items()])


def _tabulate(grid: Grid) -> Report:
    report = Report()
    _add_medians(report, grid, "Wall time, in seconds:", "seconds")
    _add_ratios(report, grid)
    _add_medians(report, grid, "CPU time, in seconds:", "cpu_seconds")
    _add_medians(report, grid, "Peak RSS, in MiB:", "peak_rss_mib")
    _add_collector_work(report, grid)
    return report


def _check_time(report: Report, grid: Grid) -> None:
    for ours, theirs, mean_bound in ((TENURE, FASTEST, 0.8), (TENURE, BOEHM.title, 0.5),
                                     (CONSERVATIVE, BOEHM.title, 1)):
        ratios = _ratios(grid, ours, theirs)
        if len(ratios) == len(THROUGHPUT):
            report.at_most(f"{ours.title}: time ÷ {theirs}, geometric mean",
                           geometric_mean(ratios.values()), mean_bound)
    for workload, ratio in _ratios(grid, TENURE, FASTEST).items():
        report.at_most(f"{workload.title}: time ÷ {FASTEST}", ratio, 1.1)
    for workload, ratio in _ratios(grid, TENURE, BOEHM.title).items():
        report.below(f"{workload.title}: time ÷ Boehm", ratio, 1)


def _check_memory(report: Report, grid: Grid) -> None:
    for workload, row in grid.items():
        if ours := row.get(TENURE.title):
            bound = (2.5 * workload.tenure_live + 2 * ours.median("nursery_size")) / MIB + 8
            report.at_most(f"{workload.title}: RSS in MiB, against 2.5 × live + nursery + 8",
                           ours.rss, bound)
    for workload, ratio in _ratios(grid, TENURE, JAVA.title, "peak_rss_mib").items():
        report.below(f"{workload.title}: RSS ÷ {JAVA.title}", ratio, 1)


def main_set(runner: Runner) -> Report:
    grid = _measure(runner, THROUGHPUT, (TENURE, *PEERS, CONSERVATIVE, BUMP))
    report = _tabulate(grid)
    _check_time(report, grid)
    _check_memory(report, grid)
    shown = [m.title for m in (TENURE, *reversed(PEERS))]
    panels = {w.title: {title: row[title].seconds for title in shown}
              for w, row in grid.items() if set(shown) <= row.keys()}
    if panels:
        report.charts["throughput"] = bar_chart(
            "Wall time in seconds: shorter is better",
            "Medians of interleaved runs. Tenure has default options; mimalloc frees by hand.",
            panels)
    return report


def extra_set(runner: Runner) -> Report:
    return _tabulate(_measure(runner, EXTRA, (TENURE, *PEERS, CONSERVATIVE)))
