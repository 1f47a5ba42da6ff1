"""How long the collector holds the program up, and what a second core buys."""

from ..jobs import Job, Result, job, tenure_options
from ..managers import BOEHM, OCAML, SHENANDOAH, TENURE, ZGC
from ..report import Report, figure
from ..workloads import GIGABYTE_TREE, MIB, SPLAY, TWO_GCBENCHES, WINDOWS, Workload
from . import Section

PACED = "Tenure, `pause_target=1ms`"
COSTS = ["wall s", "CPU s", "RSS MiB"]
# Java's heap, as a multiple of Tenure's live size. In its default heap it would hardly collect.
JAVA_HEAP_FACTOR = 3


def _costs(result: Result) -> list[str]:
    return [figure(result.seconds), figure(result.median("cpu_seconds")), figure(result.rss)]


def _stall_jobs(workload: Workload) -> dict[str, Job]:
    java_heap = {"JAVA_TOOL_OPTIONS": f"-Xmx{JAVA_HEAP_FACTOR * workload.tenure_live // MIB}m"}
    return {PACED: job(TENURE, workload, tenure_options("pause_target=1ms")),
            **{m.title: job(m, workload) for m in (TENURE, BOEHM, OCAML)},
            **{m.title: job(m, workload, java_heap) for m in (ZGC, SHENANDOAH)}}


def _report_pauses(results: dict[tuple[str, str], Result]) -> Report:
    stalls = {key: result.median("worst_stall_ms") for key, result in results.items()}
    report = Report()
    report.add_table(
        "The longest gap between two steps of the program, in the median run and in any run:",
        ["workload", "collector", "stall ms", "worst ms", *COSTS, "major collections"],
        [[*key, figure(stalls[key]), figure(max(s["worst_stall_ms"] for s in result.samples)),
          *_costs(result), f"{result.median('major_collections'):.0f}"]
         for key, result in results.items()], left=2)
    for window in (w.title for w in WINDOWS if (w.title, PACED) in results):
        rivals = [(window, m.title) for m in (BOEHM, OCAML)]
        if all(rival in stalls for rival in rivals):
            report.at_most(f"{window}: stall in ms, against 1/20 of the better peer's",
                           stalls[window, PACED], min(stalls[rival] for rival in rivals) / 20)
        report.at_most(f"{window}: time with a pause target ÷ without",
                       results[window, PACED].seconds / results[window, TENURE.title].seconds, 1.5)
    return report


def _report_threads(results: dict[str, Result]) -> Report:
    report = Report()
    report.add_table("Two mutators on one heap, each running gcbench:", ["collector", *COSTS],
                     [[title, *_costs(result)] for title, result in results.items()])
    if len(results) == 2:
        report.at_most("two mutators: time ÷ Boehm",
                       results[TENURE.title].seconds / results[BOEHM.title].seconds, 0.4)
    return report


def _report_parallel_marking(results: dict[int, Result]) -> Report:
    times = {workers: result.median("collection_seconds") for workers, result in results.items()}
    report = Report()
    report.add_table("One full collection of a 1 GiB tree:", ["workers", "seconds", "speed-up"],
                     [[str(n), figure(time), figure(times[1] / time)] for n, time in times.items()])
    if times:
        report.at_least("1 GiB tree: speed-up with two workers", times[1] / times[2], 1.5)
    return report


PAUSES = Section({(w.title, title): task for w in (SPLAY, *WINDOWS)
                  for title, task in _stall_jobs(w).items()}, _report_pauses)
THREADS = Section({m.title: job(m, TWO_GCBENCHES) for m in (TENURE, BOEHM)}, _report_threads)
PARALLEL_MARKING = Section({n: job(TENURE, GIGABYTE_TREE, tenure_options(f"workers={n}"))
                            for n in (1, 2)}, _report_parallel_marking)
