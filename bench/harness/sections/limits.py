"""Time against peak RSS, under heap limits that are multiples of the live size."""

from collections.abc import Sequence

from ..charts import Point, curve_chart
from ..jobs import Job, Result, job, tenure_options
from ..managers import BOEHM, TENURE, Manager
from ..report import ABSENT, Report, figure
from ..workloads import CHURN, GCBENCH, GRAPH, SPLAY, TREES_21, Workload
from . import MARGIN, Section

Results = dict[tuple[str, float, str], Result]  # by workload's title, factor and manager's name

WORKLOADS = (TREES_21, GCBENCH, CHURN, SPLAY, GRAPH)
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
    """Over the range of RSS that both curves cover, or else where the later one starts."""
    if not ours or not theirs:
        return None
    most = max(min(ours[-1][0], theirs[-1][0]), ours[0][0], theirs[0][0])
    times = [(_time_within(ours, rss), _time_within(theirs, rss))
             for rss, _ in (*ours, *theirs) if rss <= most]
    return max((a / b for a, b in times if a and b), default=None)


def _cells(result: Result | None) -> list[str]:
    if result and result.samples:
        return [result.cell("seconds"), figure(result.rss)]
    return ["does not fit" if result else ABSENT, ABSENT]


def _curves(results: Results, title: str) -> list[list[Point]]:
    return [sorted((r.rss, r.seconds) for factor in FACTORS
                   if (r := results.get((title, factor, m.name))) and r.samples)
            for m in COLLECTORS]


def _undecided(results: Results) -> list[tuple[str, float, str]]:
    """Every point of each workload where Tenure is not clearly ahead."""
    return [key for key in results
            if (_worst_ratio(*_curves(results, key[0])) or 1) * MARGIN > 1]


def _report(results: Results) -> Report:
    report = Report()
    rows = []
    panels = {}
    ratios = {}
    for title in dict.fromkeys(title for title, _, _ in results):
        for factor in FACTORS:
            ours, theirs = (results.get((title, factor, m.name)) for m in COLLECTORS)
            rows.append([title, f"{factor:g} ×", *_cells(ours), *_cells(theirs)])
        curves = _curves(results, title)
        if ratio := _worst_ratio(*curves):
            panels[title] = curves
            ratios[title] = figure(ratio)
            report.below(f"{title}: time ÷ Boehm with equal RSS, at worst", ratio, 1)
    report.add_details("Each limit is a multiple of the live size in that collector's own layout:",
                       ["workload", "limit", "Tenure s", "RSS MiB", "Boehm s", "RSS MiB"], rows)
    if panels:
        report.add_table("Tenure's worst point on each curve:", ["workload", *ratios],
                         [["time ÷ Boehm at equal RSS", *ratios.values()]])
        report.charts["time-memory"] = curve_chart(
            "Wall time in seconds against memory: lower is better",
            "Heap limits of 1.5, 2, 3 and 5 times the live size. No dot: the run did not fit.",
            "peak RSS, MiB", (TENURE.title, BOEHM.title), panels)
    return report


TIME_AGAINST_MEMORY = Section({(w.title, factor, m.name): _limited(m, w, factor)
                               for w in WORKLOADS for factor in FACTORS for m in COLLECTORS},
                              _report, _undecided)
