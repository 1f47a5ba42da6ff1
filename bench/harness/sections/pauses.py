"""How long the collector holds the program up."""

from collections.abc import Callable, Sequence

from ..jobs import Job, Result, job, tenure_options
from ..managers import BOEHM, SHENANDOAH, TENURE, ZGC
from ..report import ABSENT, Report, figure
from ..workloads import BUSY_MACHINE, IDLE_MACHINE, LARGEST_WINDOW, MIB, SPLAY, WINDOWS, Workload
from . import Section

Key = tuple[str, str]  # the titles of a workload and of a collector

CONCURRENT = "`concurrent=1,pause_target=1ms`"
PACED = "`pause_target=1ms`"
DEFAULT = "default"
MACHINE: Key = (IDLE_MACHINE.title, DEFAULT)
MACHINE_WITH_TWO_THREADS: Key = (BUSY_MACHINE.title, DEFAULT)
BASELINES = {MACHINE: job(TENURE, IDLE_MACHINE),
             MACHINE_WITH_TWO_THREADS: job(TENURE, BUSY_MACHINE)}
TIME_BOUNDS = {CONCURRENT: 1, PACED: 1.25}
# Java's heap, as a multiple of Tenure's live size. In its default heap it would hardly collect.
JAVA_HEAP_FACTOR = 3
# A peer that takes longer than this is not repeated.
LONG_RUN_SECONDS = 10


def _jobs(workload: Workload, with_java: bool) -> dict[str, Job]:
    java_heap = {"JAVA_TOOL_OPTIONS": f"-Xmx{JAVA_HEAP_FACTOR * workload.tenure_live // MIB}m"}
    return {**{title: job(TENURE, workload, tenure_options(title.strip("`")))
               for title in (CONCURRENT, PACED)},
            DEFAULT: job(TENURE, workload), BOEHM.title: job(BOEHM, workload),
            **{m.title: job(m, workload, java_heap) for m in (ZGC, SHENANDOAH) if with_java}}


def _worth_repeating(results: dict[Key, Result]) -> list[Key]:
    return [key for key, result in results.items()
            if key[1] in (CONCURRENT, PACED, DEFAULT) or result.seconds < LONG_RUN_SECONDS]


def _stall(result: Result) -> float:
    return result.median("worst_stall_ms")


def _check(report: Report, results: dict[Key, Result], workload: str, mode: str) -> None:
    ours = results[workload, mode]
    if boehm := results.get((workload, BOEHM.title)):
        report.at_most(f"{workload}, {mode}: stall in ms, against 1/25 of Boehm's",
                       _stall(ours), _stall(boehm) / 25)
    machine_stall = _stall(results[MACHINE]) if MACHINE in results else 0
    report.below(f"{workload}, {mode}: stall in ms", _stall(ours), max(2, 2 * machine_stall))
    report.at_most(f"{workload}, {mode}: time ÷ default",
                   ours.seconds / results[workload, DEFAULT].seconds, TIME_BOUNDS[mode])


def _cell(result: Result | None) -> str:
    return f"{result.cell('worst_stall_ms')} ms in {figure(result.seconds)} s" if result else ABSENT


def _report(results: dict[Key, Result]) -> Report:
    report = Report()
    measured = {key: result for key, result in results.items() if key not in BASELINES}
    workloads = list(dict.fromkeys(workload for workload, _ in measured))
    collectors = list(dict.fromkeys(collector for _, collector in measured))
    report.add_table("The longest gap between two steps of the program, and its whole time:",
                     ["collector", *workloads],
                     [[c, *(_cell(results.get((w, c))) for w in workloads)] for c in collectors])
    if all(key in results for key in BASELINES):
        report.blocks.append("A loop that only reads the clock for ten seconds stalled for "
                             f"{figure(_stall(results[MACHINE]))} ms, and with a second thread "
                             f"busy for {figure(_stall(results[MACHINE_WITH_TWO_THREADS]))} ms.")
    report.add_details(
        "The same runs:", ["workload", "collector", "worst ms in any run", "CPU s", "RSS MiB"],
        [[*key, figure(max(sample["worst_stall_ms"] for sample in result.samples)),
          figure(result.median("cpu_seconds")), figure(result.rss)]
         for key, result in measured.items()], left=2)
    for workload, mode in measured:
        if mode in TIME_BOUNDS:
            _check(report, results, workload, mode)
    return report


def _report_in_a_sentence(results: dict[Key, Result]) -> Report:
    report = _report(results)
    report.details = report.blocks + report.details
    report.blocks = ["With 8 GiB alive: " + "; ".join(
        f"{key[1]} {figure(_stall(result))} ms in {figure(result.seconds)} s"
        for key, result in results.items() if key not in BASELINES) + "."]
    return report


def _section(workloads: Sequence[Workload], with_java: bool,
             report: Callable[[dict[Key, Result]], Report]) -> Section[Key]:
    jobs = {(w.title, title): task
            for w in workloads for title, task in _jobs(w, with_java).items()}
    return Section({**jobs, **BASELINES}, report, _worth_repeating)


USUAL = _section((SPLAY, *WINDOWS), with_java=True, report=_report)
# Java's heap would be 24 GiB.
LARGEST = _section((LARGEST_WINDOW,), with_java=False, report=_report_in_a_sentence)
