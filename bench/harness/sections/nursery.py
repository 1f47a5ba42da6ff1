"""Tenure's own choice of nursery, against the best fixed size for each workload."""

from ..grid import Cell, Grid, mean_over, worst
from ..jobs import Result, job, tenure_options
from ..managers import TENURE
from ..report import Report
from ..workloads import WHOLE_SET
from . import Section

DEFAULT = "default"
FIXED = ("512K", "2M", "8M", "32M", "off")
RATIO = "default ÷ best fixed size"


def _default_and_best(results: dict[Cell, Result]) -> list[Cell]:
    return [(workload, title) for workload, row in Grid(results).rows.items()
            for title in (DEFAULT, min(FIXED, key=lambda size: row[size].seconds))]


def _report(results: dict[Cell, Result]) -> Report:
    grid = Grid(results)
    report = Report()
    ratios = grid.ratios(DEFAULT, FIXED)
    grid.add_medians(report, "Wall time in seconds, by `nursery_size`:", "seconds")
    grid.add_ratios(report, "Ratios of wall time:", {RATIO: ratios})
    grid.add_medians(report, "Peak RSS in MiB, by `nursery_size`:", "peak_rss_mib")
    if mean := mean_over(WHOLE_SET, ratios):
        title, ratio = worst(ratios)
        report.at_most(f"whole set: {RATIO}", mean, 1.1)
        report.at_most(f"the worst workload ({title}): {RATIO}", ratio, 1.25)
    return report


SIZES = Section({(w, size): job(TENURE, w, {} if size == DEFAULT
                                else tenure_options(f"nursery_size={size}"))
                 for w in WHOLE_SET for size in (DEFAULT, *FIXED)}, _report, _default_and_best)
