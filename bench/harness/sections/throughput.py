"""Time and memory of the whole set of workloads, on Tenure and on each peer at its best."""

from collections.abc import Sequence
from functools import partial

from ..charts import bar_chart
from ..grid import Cell, Grid, Ratios, check_means, mean_over, worst
from ..jobs import Job, Result, job
from ..managers import BOEHM, HUGE_PAGES, JAVA, OTHER_PEERS, PEERS, TENURE, Manager
from ..report import ABSENT, Report, figure
from ..workloads import CLASSIC_SET, MIB, SPLAY, WHOLE_SET
from . import MARGIN, Section

FASTEST = "time ÷ fastest peer"
FASTEST_HUGE = "the same, peers given huge pages"
BOEHM_TIME = "time ÷ Boehm"
BOEHM_RSS = "RSS ÷ Boehm"

MEAN_BOUNDS = {("whole set", FASTEST): 0.85, ("survivor set", FASTEST): 1,
               ("survivor set", BOEHM_TIME): 0.65, ("survivor set", BOEHM_RSS): 1.35}
QUICK_PEERS = (BOEHM, OTHER_PEERS)
QUICK_NOTE = (
    "A quick run, too rough to publish. Each setting of a peer had one try, stopped once it had "
    "lost. Only Tenure and the fastest peer were repeated, and no peer was given huge pages.")


def _headline_ratios(grid: Grid, peers: Sequence[Manager]) -> dict[str, Ratios]:
    columns = {BOEHM_TIME: grid.ratios(TENURE.title, [BOEHM.title]),
               BOEHM_RSS: grid.ratios(TENURE.title, [BOEHM.title], "peak_rss_mib"),
               FASTEST: grid.against_fastest(TENURE.title, peers),
               FASTEST_HUGE: grid.against_fastest(TENURE.title, (*peers, HUGE_PAGES))}
    return {title: ratios for title, ratios in columns.items() if ratios}


def _check_headline(report: Report, columns: dict[str, Ratios]) -> None:
    check_means(report, columns, MEAN_BOUNDS)
    if mean_over(WHOLE_SET, columns.get(BOEHM_TIME, {})):
        title, ratio = worst(columns[BOEHM_TIME])
        report.at_most(f"the slowest workload ({title}): {BOEHM_TIME}", ratio, 1)


def _add_splay_stalls(report: Report, grid: Grid) -> None:
    row = grid.rows.get(SPLAY, {})
    report.add_details("The worst stall on `splay`, in the median run:", ["manager", "ms"],
                       [[title, result.cell("worst_stall_ms")] for title, result in row.items()
                        if title != HUGE_PAGES.title])
    if TENURE.title in row and BOEHM.title in row:
        ours, theirs = (row[m.title].median("worst_stall_ms") for m in (TENURE, BOEHM))
        report.at_most("splay: worst stall in ms, against Boehm's", ours, theirs)


def _add_winning_settings(report: Report, grid: Grid, managers: Sequence[Manager]) -> None:
    if titles := [m.title for m in managers if len(m.settings) > 1 and m.title in grid.titles]:
        report.add_details("The settings that were fastest:", ["workload", *titles],
                           [[w.title, *(row[t].setting if t in row else ABSENT for t in titles)]
                            for w, row in grid.rows.items()], left=1 + len(titles))


def _add_collector_work(report: Report, grid: Grid) -> None:
    results = {w: row[TENURE.title] for w, row in grid.rows.items() if TENURE.title in row}
    report.add_details(
        "What Tenure did:",
        ["workload", "collector s", "minor", "major", "semi-space MiB", "promoted MiB"],
        [[w.title, figure(r.median("collector_seconds")), f"{r.median('minor_collections'):.0f}",
          f"{r.median('major_collections'):.0f}", figure(r.median("nursery_size") / MIB),
          f"{r.median('promoted_bytes') / MIB:.0f}"] for w, r in results.items()])


def _check_classic_set(report: Report, grid: Grid, against_fastest: Ratios) -> None:
    java_rss = grid.ratios(TENURE.title, [JAVA.title], "peak_rss_mib")
    for workload in CLASSIC_SET:
        if workload in against_fastest:
            report.at_most(f"{workload.title}: {FASTEST}", against_fastest[workload], 1.1)
        if ours := grid.rows.get(workload, {}).get(TENURE.title):
            bound = (2.5 * workload.tenure_live + 2 * ours.median("nursery_size")) / MIB + 8
            report.at_most(f"{workload.title}: RSS in MiB, against 2.5 × live + nursery + 8",
                           ours.rss, bound)
        if workload in java_rss:
            report.below(f"{workload.title}: RSS ÷ {JAVA.title}", java_rss[workload], 1)


def _tabulate(grid: Grid, peers: Sequence[Manager]) -> Report:
    report = Report()
    columns = _headline_ratios(grid, peers)
    _check_headline(report, columns)
    grid.add_ratios(report, "Tenure with default options; the last rows are geometric means:",
                    columns)
    grid.add_medians(report, "Wall time, in seconds:", "seconds")
    grid.add_medians(report, "CPU time, in seconds:", "cpu_seconds")
    grid.add_medians(report, "Peak RSS, in MiB:", "peak_rss_mib")
    _add_splay_stalls(report, grid)
    _add_winning_settings(report, grid, (*peers, HUGE_PAGES))
    _add_collector_work(report, grid)
    return report


def _report_full(results: dict[Cell, Result]) -> Report:
    grid = Grid(results)
    report = _tabulate(grid, PEERS)
    complete = grid.against_fastest(TENURE.title, PEERS)
    _check_classic_set(report, grid, complete)
    if complete:
        shown = [m.title for m in (TENURE, *PEERS)]
        report.charts["throughput"] = bar_chart(
            "Wall time in seconds: shorter is better",
            "Tenure has default options, and each peer its best setting; mimalloc frees by hand.",
            shown, {w.title: {title: result.seconds for title, result in grid.rows[w].items()
                              if title in shown} for w in complete})
    return report


def _report_quick(results: dict[Cell, Result]) -> Report:
    report = _tabulate(Grid(results), QUICK_PEERS)
    report.blocks.insert(0, QUICK_NOTE)
    return report


def contenders(always: Sequence[Manager], margin: float,
               results: dict[Cell, Result]) -> list[Cell]:
    """Leaves out the peers that are too far behind the fastest to take part in any ratio."""
    cells = []
    for workload, row in Grid(results).rows.items():
        fastest = min((result.seconds for title, result in row.items()
                       if title not in (TENURE.title, HUGE_PAGES.title)), default=float("inf"))
        cells += [(workload, title) for title, result in row.items()
                  if title in (m.title for m in always) or result.seconds <= margin * fastest]
    return cells


def _jobs(*managers: Manager) -> dict[Cell, Job]:
    return {(w, m.title): job(m, w) for w in WHOLE_SET for m in managers}


FULL = Section(_jobs(TENURE, *PEERS, HUGE_PAGES), _report_full,
               partial(contenders, (TENURE, BOEHM), MARGIN))
QUICK = Section(_jobs(TENURE, *QUICK_PEERS), _report_quick, partial(contenders, (TENURE,), 1))
