"""Runs jobs in interleaved rounds, checks them, and keeps their samples.

Every program measures itself, from inside: start-up is not counted, and the peak RSS is its own
rather than one inherited from this process.
"""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from .managers import ROOT, SCHEME, Manager, prepare
from .workloads import Workload

Key = TypeVar("Key", bound=Hashable)
Sample = dict[str, float]

TIMEOUT_SECONDS = 300
# Settings of the caller's that would change a peer. TENURE_OPTIONS is passed on, for tuning.
PEER_SETTINGS = ("GC_", "MIMALLOC_", "OCAMLRUNPARAM", "JAVA_TOOL_OPTIONS", "_JAVA_OPTIONS")


@dataclass(frozen=True)
class Job:
    manager: Manager
    title: str
    arguments: tuple[str, ...]
    checksum: int | None = None
    environment: Mapping[str, str] = field(default_factory=dict)
    may_not_fit: bool = False

    def __str__(self) -> str:
        settings = (f"{name}={value}" for name, value in self.environment.items())
        return " ".join((self.manager.name, self.title, *settings))


def job(manager: Manager, workload: Workload, environment: Mapping[str, str] | None = None,
        may_not_fit: bool = False) -> Job:
    return Job(manager, workload.title, (workload.name, str(workload.argument)),
               workload.checksum, environment or {}, may_not_fit)


def tenure_options(options: str) -> dict[str, str]:
    """An environment with these options on top of the caller's."""
    return {"TENURE_OPTIONS": ",".join(filter(None, (os.environ.get("TENURE_OPTIONS"), options)))}


@dataclass(frozen=True)
class Result:
    """A job's samples. There are none if it ran out of memory."""
    samples: list[Sample]

    def median(self, name: str) -> float:
        return statistics.median(sample[name] for sample in self.samples)

    @property
    def seconds(self) -> float:
        return self.median("seconds")

    @property
    def rss(self) -> float:
        return self.median("peak_rss_mib")


def _run_once(task: Job) -> Sample | None:
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(PEER_SETTINGS)}
    try:
        done = subprocess.run(
            (*task.manager.command, *task.arguments), cwd=ROOT, stdin=subprocess.DEVNULL,
            env={**inherited, **task.manager.environment, **task.environment},
            capture_output=True, text=True, timeout=TIMEOUT_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise SystemExit(f"{task}: still running after {TIMEOUT_SECONDS} s") from None
    if task.may_not_fit and done.returncode == 1 and "out of memory" in done.stderr:
        return None
    if done.returncode:
        raise SystemExit(f"{task}: status {done.returncode}\n{done.stderr}")
    output = done.stderr if task.manager is SCHEME else done.stdout
    sample: Sample = json.loads(output.splitlines()[-1])
    if task.checksum is not None and sample["checksum"] != task.checksum:
        raise SystemExit(f"{task}: checksum {sample['checksum']}, expected {task.checksum}")
    return sample


@dataclass(frozen=True)
class Runner:
    """Measures one section. With `replay` it reads the samples of the last time instead."""
    runs: int
    managers: list[str]
    workloads: list[str]
    saved: Path
    replay: bool

    def _wanted(self, task: Job) -> bool:
        names = {task.title, task.title.split()[0]}
        return ((not self.managers or task.manager.name in self.managers)
                and (not self.workloads or not names.isdisjoint(self.workloads)))

    def _sample(self, tasks: Iterable[Job]) -> dict[str, list[Sample]]:
        pending = {str(task): task for task in tasks}
        samples: dict[str, list[Sample]] = {name: [] for name in pending}
        prepare(task.manager for task in pending.values())
        for run in range(1, self.runs + 1):
            for name, task in list(pending.items()):
                sample = _run_once(task)
                outcome = f"{sample['seconds']:.3f} s" if sample else "does not fit"
                print(f"[{run}/{self.runs}] {name}: {outcome}", file=sys.stderr)
                if sample:
                    samples[name].append(sample)
                else:
                    samples[name] = []
                    del pending[name]
        return samples

    def measure(self, jobs: Mapping[Key, Job]) -> dict[Key, Result]:
        """The results of those jobs that the command line selects."""
        wanted = {key: task for key, task in jobs.items() if self._wanted(task)}
        if self.replay:
            samples = json.loads(self.saved.read_text()) if self.saved.exists() else {}
        elif samples := self._sample(wanted.values()):
            self.saved.write_text(json.dumps(samples, indent=1))
        return {key: Result(samples[str(task)]) for key, task in wanted.items()
                if str(task) in samples}
