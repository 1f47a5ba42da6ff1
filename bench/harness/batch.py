"""Runs jobs in interleaved rounds, and checks every run.

Every program measures itself, from inside: start-up is not counted, and the peak RSS is its own
rather than one inherited from this process.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence

from .jobs import Job, Result, Sample
from .managers import ROOT, SCHEME, Setting, prepare

TIMEOUT_SECONDS = 300
# A try is timed from outside, so it gets this long to start and exit before it counts as lost.
START_AND_EXIT_SECONDS = 0.4
# Settings of the caller's that would change a peer. TENURE_OPTIONS is passed on, for tuning.
PEER_SETTINGS = ("GC_", "MIMALLOC_", "OCAMLRUNPARAM", "JAVA_TOOL_OPTIONS", "_JAVA_OPTIONS")


def _run_once(task: Job, setting: Setting, timeout: float) -> Sample | None:
    """Returns None if the job may run out of memory, and did."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(PEER_SETTINGS)}
    done = subprocess.run(
        (*setting.program.command, *task.arguments), cwd=ROOT, stdin=subprocess.DEVNULL,
        env={**inherited, **setting.environment, **task.environment},
        capture_output=True, text=True, timeout=timeout, check=False)
    if task.may_not_fit and done.returncode == 1 and "out of memory" in done.stderr:
        return None
    if done.returncode:
        raise SystemExit(f"{task} ({setting.label}): status {done.returncode}\n{done.stderr}")
    output = done.stderr if task.manager is SCHEME else done.stdout
    sample: Sample = json.loads(output.splitlines()[-1])
    if task.checksum is not None and sample["checksum"] != task.checksum:
        raise SystemExit(f"{task} ({setting.label}): checksum {sample['checksum']}, "
                         f"expected {task.checksum}")
    return sample


class Batch:
    """The first round tries each setting of a manager once on each workload. The winning run is
    the first sample, and every later run of that workload on that manager uses its setting."""

    def __init__(self, jobs: Sequence[Job], runs: int) -> None:
        # The jobs of a workload run back to back, so that the machine's drift hits them alike.
        titles = [task.title for task in jobs]
        self._jobs = {str(task): task
                      for task in sorted(jobs, key=lambda task: titles.index(task.title))}
        self._runs = runs
        self._winners: dict[tuple[str, str], Setting] = {}
        self.results: dict[str, Result] = {}

    def _sample(self, run: int, task: Job, setting: Setting,
                to_beat: float | None = None) -> Sample | None:
        """Returns None if the run does not fit, or is stopped for being slower than `to_beat`."""
        timeout = TIMEOUT_SECONDS if to_beat is None else to_beat + START_AND_EXIT_SECONDS
        try:
            sample = _run_once(task, setting, timeout)
            outcome = f"{sample['seconds']:.3f} s" if sample else "does not fit"
        except subprocess.TimeoutExpired:
            if to_beat is None:
                raise SystemExit(f"{task}: still running after {TIMEOUT_SECONDS} s") from None
            sample, outcome = None, "slower, so stopped"
        label = f" ({setting.label})" if len(task.settings) > 1 else ""
        print(f"[{run}/{self._runs}] {task}{label}: {outcome}", file=sys.stderr)
        return sample

    def _race(self, task: Job) -> Result:
        pair = task.manager.name, task.title
        best = Result("", [])
        for setting in [self._winners[pair]] if pair in self._winners else task.settings:
            to_beat = best.seconds if best.samples else None
            sample = self._sample(1, task, setting, to_beat)
            if sample and (to_beat is None or sample["seconds"] < to_beat):
                best = Result(setting.label, [sample])
                self._winners[pair] = setting
        return best

    def run_first_round(self) -> None:
        prepare(setting.program for task in self._jobs.values() for setting in task.settings)
        for name, task in self._jobs.items():
            self.results[name] = self._race(task)

    def repeat(self, jobs: Iterable[Job]) -> None:
        """Runs the other rounds for these jobs. One that ever fails to fit loses its samples."""
        wanted = set(map(str, jobs))
        for run in range(2, self._runs + 1):
            for name, task in self._jobs.items():
                samples = self.results[name].samples
                if name in wanted and samples:
                    setting = self._winners[task.manager.name, task.title]
                    if sample := self._sample(run, task, setting):
                        samples.append(sample)
                    else:
                        samples.clear()
