"""The whole set in Tenure's other modes, and with the best fixed size of nursery."""

from ..grid import Cell, Grid, check_means, mean_over, worst
from ..jobs import Job, Result, job, tenure_options
from ..managers import BOEHM, BUMP, CONSERVATIVE, PEERS, TENURE
from ..report import Report
from ..workloads import CLASSIC_SET, WHOLE_SET, Workload
from . import MARGIN, Section
from .throughput import contenders

IN_PLACE = "in_place=1"
BOTH_CORES = "concurrent=1,workers=2"
FIXED_SIZES = tuple(f"nursery_size={size}" for size in ("512K", "2M", "8M", "32M", "off"))

IN_PLACE_RATIO = "`in_place=1` ÷ Boehm"
CONSERVATIVE_RATIO = "`conservative=all` ÷ Boehm"
BOTH_CORES_RATIO = f"`{BOTH_CORES}` ÷ fastest peer"
BOTH_CORES_CPU = "its CPU time ÷ default's"
NURSERY_RATIO = "default ÷ best fixed `nursery_size`"
MEAN_BOUNDS = {("whole set", IN_PLACE_RATIO): 0.7, ("survivor set", IN_PLACE_RATIO): 0.7,
               ("whole set", CONSERVATIVE_RATIO): 1, ("whole set", BOTH_CORES_RATIO): 0.7,
               ("whole set", NURSERY_RATIO): 1.1}


def _jobs(workload: Workload) -> dict[str, Job]:
    # The bump pointer has no collector. On the survivor set it could reuse nothing.
    managers = (TENURE, CONSERVATIVE, *PEERS, *([BUMP] if workload in CLASSIC_SET else []))
    return {**{m.title: job(m, workload) for m in managers},
            **{options: job(TENURE, workload, tenure_options(options))
               for options in (IN_PLACE, BOTH_CORES, *FIXED_SIZES)}}


def _worth_repeating(results: dict[Cell, Result]) -> list[Cell]:
    peers = {cell: result for cell, result in results.items()
             if cell[1] in (peer.title for peer in PEERS)}
    cells = contenders((BOEHM,), MARGIN, peers)
    for workload, row in Grid(results).rows.items():
        sizes = sorted(row.keys() & FIXED_SIZES, key=lambda size: row[size].seconds)
        cells += [(workload, title) for title in row
                  if title in (TENURE.title, CONSERVATIVE.title, IN_PLACE, BOTH_CORES, *sizes[:1])]
    return cells


def _report(results: dict[Cell, Result]) -> Report:
    grid = Grid(results)
    report = Report()
    columns = {IN_PLACE_RATIO: grid.ratios(IN_PLACE, [BOEHM.title]),
               CONSERVATIVE_RATIO: grid.ratios(CONSERVATIVE.title, [BOEHM.title]),
               BOTH_CORES_RATIO: grid.against_fastest(BOTH_CORES, PEERS),
               BOTH_CORES_CPU: grid.ratios(BOTH_CORES, [TENURE.title], "cpu_seconds"),
               NURSERY_RATIO: grid.ratios(TENURE.title, FIXED_SIZES)}
    grid.add_ratios(report, "Ratios of wall time, except where it says CPU:", columns,
                    in_brief=True)
    grid.add_medians(report, "Wall time, in seconds:", "seconds")
    grid.add_medians(report, "Peak RSS, in MiB:", "peak_rss_mib")
    check_means(report, columns, MEAN_BOUNDS)
    if mean_over(WHOLE_SET, columns[NURSERY_RATIO]):
        title, ratio = worst(columns[NURSERY_RATIO])
        report.at_most(f"the worst workload ({title}): {NURSERY_RATIO}", ratio, 1.25)
    return report


MODES = Section({(w, title): task for w in WHOLE_SET for title, task in _jobs(w).items()},
                _report, _worth_repeating)
