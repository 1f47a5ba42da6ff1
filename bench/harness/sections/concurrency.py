"""How long the collector holds the program up, and what a second core buys."""

from ..managers import BOEHM, OCAML, TENURE
from ..measure import Result, Runner, job, tenure_options
from ..report import Report, figure
from ..workloads import GIGABYTE_TREE, TWO_GCBENCHES, WINDOWS

PACED = "Tenure, `pause_target=1ms`"
COSTS = ["wall s", "CPU s", "RSS MiB"]


def _costs(result: Result) -> list[str]:
    return [figure(result.seconds), figure(result.median("cpu_seconds")), figure(result.rss)]


def pauses(runner: Runner) -> Report:
    setups = [(PACED, TENURE, tenure_options("pause_target=1ms"))]
    setups += [(m.title, m, {}) for m in (TENURE, BOEHM, OCAML)]
    results = runner.measure({(w.title, title): job(manager, w, environment)
                              for w in WINDOWS for title, manager, environment in setups})
    stalls = {key: result.median("worst_stall_ms") for key, result in results.items()}
    report = Report()
    report.add_table(
        "The longest gap between two steps of the program, in the median run and in any run:",
        ["workload", "collector", "stall ms", "worst ms", *COSTS],
        [[*key, figure(stalls[key]), figure(max(s["worst_stall_ms"] for s in result.samples)),
          *_costs(result)] for key, result in results.items()], left=2)
    for window in (w.title for w in WINDOWS if (w.title, PACED) in results):
        rivals = [(window, m.title) for m in (BOEHM, OCAML)]
        if all(rival in stalls for rival in rivals):
            report.at_most(f"{window}: stall in ms, against 1/20 of the better peer's",
                           stalls[window, PACED], min(stalls[rival] for rival in rivals) / 20)
        report.at_most(f"{window}: time with a pause target ÷ without",
                       results[window, PACED].seconds / results[window, TENURE.title].seconds, 1.5)
    return report


def threads(runner: Runner) -> Report:
    results = runner.measure({m.title: job(m, TWO_GCBENCHES) for m in (TENURE, BOEHM)})
    report = Report()
    report.add_table("Two mutators on one heap, each running gcbench:", ["collector", *COSTS],
                     [[title, *_costs(result)] for title, result in results.items()])
    if len(results) == 2:
        report.at_most("two mutators: time ÷ Boehm",
                       results[TENURE.title].seconds / results[BOEHM.title].seconds, 0.4)
    return report


def parallel_marking(runner: Runner) -> Report:
    results = runner.measure({n: job(TENURE, GIGABYTE_TREE, tenure_options(f"workers={n}"))
                              for n in (1, 2)})
    times = {workers: result.median("collection_seconds") for workers, result in results.items()}
    report = Report()
    report.add_table("One full collection of a 1 GiB tree:", ["workers", "seconds", "speed-up"],
                     [[str(n), figure(time), figure(times[1] / time)] for n, time in times.items()])
    if times:
        report.at_least("1 GiB tree: speed-up with two workers", times[1] / times[2], 1.5)
    return report
