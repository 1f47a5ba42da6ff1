"""Time against peak RSS, under heap limits that are multiples of the live size."""

from collections.abc import Sequence

from ..charts import Point, curve_chart
from ..managers import BOEHM, TENURE, Manager
from ..measure import Job, Result, Runner, job, tenure_options
from ..report import ABSENT, Report, figure
from ..workloads import CHURN, GCBENCH, TREES_21, Workload

WORKLOADS = (TREES_21, GCBENCH, CHURN)
FACTORS = (1.5, 2, 3, 5)
COLLECTORS = (TENURE, BOEHM)


def _limited(manager: Manager, workload: Workload, factor: float) -> Job:
    if manager is TENURE:
        environment = tenure_options(f"heap_limit={int(workload.tenure_live * factor)}")
    else:
        # Boehm is fastest when it has the whole allowance from the start.
        size = int(workload.boehm_live * factor) >> 16 << 16
        environment = {"GC_INITIAL_HEAP_SIZE": str(size), "GC_MAXIMUM_HEAP_SIZE": str(size)}
    return job(manager, workload, environment, may_not_fit=True)


def _time_within(curve: Sequence[Point], rss: float) -> float | None:
    """The best time that a curve reaches with no more than `rss`, joining its points by lines."""
    times = [time for used, time in curve if used <= rss]
    for (x0, y0), (x1, y1) in zip(curve, curve[1:]):
        if x0 < rss < x1:
            times.append(y0 + (y1 - y0) * (rss - x0) / (x1 - x0))
    return min(times, default=None)


def _worst_ratio(ours: Sequence[Point], theirs: Sequence[Point]) -> float | None:
    """Over the range of RSS that both curves cover."""
    most = min(max((rss for rss, _ in curve), default=0) for curve in (ours, theirs))
    times = [(_time_within(ours, rss), _time_within(theirs, rss))
             for rss, _ in (*ours, *theirs) if rss <= most]
    return max((a / b for a, b in times if a and b), default=None)


def _cells(result: Result | None) -> list[str]:
    if result and result.samples:
        return [figure(result.seconds), figure(result.rss)]
    return ["does not fit" if result else ABSENT, ABSENT]


def time_against_memory(runner: Runner) -> Report:
    results = runner.measure({(w.title, factor, m.name): _limited(m, w, factor)
                              for w in WORKLOADS for factor in FACTORS for m in COLLECTORS})
    report = Report()
    rows = []
    panels = {}
    for title in dict.fromkeys(title for title, _, _ in results):
        runs = [[results.get((title, factor, m.name)) for factor in FACTORS] for m in COLLECTORS]
        rows += [[title, f"{factor:g} ×", *_cells(ours), *_cells(theirs)]
                 for factor, ours, theirs in zip(FACTORS, *runs)]
        curves = [sorted((r.rss, r.seconds) for r in row if r and r.samples) for row in runs]
        if ratio := _worst_ratio(*curves):
            panels[title] = curves
            report.below(f"{title}: time ÷ Boehm with equal RSS, at worst", ratio, 1)
    report.add_table("Each limit is a multiple of the live size in that collector's own layout:",
                     ["workload", "limit", "Tenure s", "RSS MiB", "Boehm s", "RSS MiB"], rows)
    if panels:
        report.charts["time-memory"] = curve_chart(
            "Wall time in seconds against memory: lower is better",
            "Heap limits of 1.5, 2, 3 and 5 times the live size. No dot: the run did not fit.",
            "peak RSS, MiB", (TENURE.title, BOEHM.title), panels)
    return report
