#!/usr/bin/env python3
"""Tests the tests: plants each bug in a copy of the project, and expects the suite to fail.

Usage: plant.py [--dry-run]    (a dry run only checks that every bug still applies)
"""
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from bugs import BUGS, Bug

ROOT = Path(__file__).resolve().parents[2]
SUITES = ["--suite", "unit", "--suite", "model"]


def planted(source: str, bug: Bug) -> str:
    pattern = r"\s+".join(map(re.escape, bug.right.split()))
    result, count = re.subn(pattern, lambda _: bug.wrong, source)
    if count != 1:
        sys.exit(f"'{bug.name}' matches {bug.path} {count} times; update bugs.py")
    return result


def failing_test(copy: Path) -> str:
    """The name of a test that fails, or an empty string."""
    subprocess.run(["ninja", "-C", "build"], cwd=copy, check=True, stdout=subprocess.DEVNULL)
    done = subprocess.run(["meson", "test", "-C", "build", "--maxfail", "1", "-t", "0.2", *SUITES],
                          cwd=copy, capture_output=True, text=True, check=False,
                          env={**os.environ, "TENURE_TEST_LIGHT": "1"})
    failure = re.search(r" / (\S+) +(FAIL|TIMEOUT)", done.stdout)
    if done.returncode and not failure:
        sys.exit(done.stdout + done.stderr)
    return f"{failure[1]} ({failure[2].lower()})" if failure else ""


def count_missed(copy: Path) -> int:
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".git", "build", "build-*"))
    subprocess.run(["meson", "setup", "build", "-Doptimization=1", "-Dprograms=disabled"],
                   cwd=copy, check=True, stdout=subprocess.DEVNULL)
    if failure := failing_test(copy):
        sys.exit(f"{failure} fails with no bug planted")
    missed = 0
    for bug in BUGS:
        path = copy / bug.path
        source = path.read_text()
        path.write_text(planted(source, bug))
        failure = failing_test(copy)
        path.write_text(source)
        missed += not failure
        print(f"{bug.name}: {f'caught by {failure}' if failure else 'MISSED'}", flush=True)
    if failure := failing_test(copy):
        sys.exit(f"{failure} fails with all bugs removed again")
    return missed


def main() -> None:
    for bug in BUGS:
        planted((ROOT / bug.path).read_text(), bug)
    if sys.argv[1:] == ["--dry-run"]:
        return
    with tempfile.TemporaryDirectory() as folder:
        missed = count_missed(Path(folder, "tenure"))
    print(f"{len(BUGS) - missed} of {len(BUGS)} planted bugs were caught")
    sys.exit(missed > 0)


if __name__ == "__main__":
    main()
