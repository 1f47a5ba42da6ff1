"""Questions that two runs answer: what a second core buys, and what a runtime's features cost."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..jobs import Job, Result, job, tenure_options
from ..managers import BOEHM, TENURE
from ..report import Report, figure
from ..workloads import (DOCUMENTS, GIGABYTE_TREE, GRAPH, PIPELINE, SPLAY, TWO_GCBENCHES, Workload,
                         probe)
from . import Section


@dataclass(frozen=True, eq=False)
class Pair:
    title: str
    ours: Job
    against: Job
    bound: float
    metric: str = "seconds"


def _two_workers(title: str, workload: Workload, options: str, metric: str, bound: float) -> Pair:
    two, one = (job(TENURE, workload, tenure_options(f"{options}workers={n}")) for n in (2, 1))
    return Pair(f"{title}: two workers ÷ one", two, one, bound, metric)


def _section(pairs: Sequence[Pair]) -> Section[tuple[Pair, bool]]:
    def report_on(results: dict[tuple[Pair, bool], Result]) -> Report:
        report = Report()
        rows = []
        for pair in pairs:
            if (pair, True) in results and (pair, False) in results:
                ours, theirs = (results[pair, side].median(pair.metric) for side in (True, False))
                rows.append([pair.title, figure(ours), figure(ours / theirs)])
                report.at_most(pair.title, ours / theirs, pair.bound)
        report.add_table("", ["what", "seconds", "ratio"], rows)
        return report

    return Section({(pair, is_ours): pair.ours if is_ours else pair.against
                    for pair in pairs for is_ours in (True, False)}, report_on)


THREADS = _section([
    Pair("Two mutators, each running `gcbench`: Tenure ÷ Boehm",
         job(TENURE, TWO_GCBENCHES), job(BOEHM, TWO_GCBENCHES), 0.4),
    _two_workers("A full collection of a 1 GiB tree", GIGABYTE_TREE, "", "collection_seconds",
                 1 / 1.5),
    *(_two_workers(f"Pauses of `{w.title}` with an 8M nursery", w, "nursery_size=8M,",
                   "collector_seconds", 0.7) for w in (SPLAY, DOCUMENTS, GRAPH, PIPELINE))])

_OWNERS, _KEYS = 30_000_000, 20_000_000
_BY_HAND = job(TENURE, probe("owners-by-hand", _OWNERS))
FEATURES = _section([
    Pair("Short-lived owners of a `malloc`ed block: a destructor ÷ two manual frees",
         job(TENURE, probe("owners", _OWNERS)), _BY_HAND, 1.3),
    Pair("The same with `in_place=1`",
         job(TENURE, probe("owners", _OWNERS), tenure_options("in_place=1")), _BY_HAND, 1.3),
    Pair("Interning: a weak array ÷ weak handles", job(TENURE, probe("intern-array", _KEYS)),
         job(TENURE, probe("intern-handles", _KEYS)), 1)])
