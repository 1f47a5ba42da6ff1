#!/usr/bin/env python3
"""Tests the tests: plants each bug in a copy of the project, and expects its suite to fail."""
import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from bugs import BUGS, Bug

ROOT = Path(__file__).resolve().parents[2]


def planted(source: str, bug: Bug) -> str:
    pattern = r"\s+".join(map(re.escape, bug.right.split()))
    result, count = re.subn(pattern, lambda _: bug.wrong, source)
    if count != 1:
        sys.exit(f"'{bug.name}' matches {bug.path} {count} times; update bugs.py")
    return result


def failure_of(copy: Path, suite: str, is_full: bool) -> str:
    """How the suite fails, or an empty string. A bug that does not compile ends the program."""
    time_share = "0.3" if is_full else "0.1"
    done = subprocess.run(["meson", "test", "-C", "build", "-t", time_share, suite],
                          cwd=copy, capture_output=True, text=True, check=False,
                          env={**os.environ, "TENURE_TEST_LIGHT": "0" if is_full else "1"})
    failure = re.search(r" / \S+ +(FAIL|TIMEOUT)", done.stdout)
    if done.returncode and not failure:
        sys.exit(done.stdout + done.stderr)
    return failure[1].lower() if failure else ""


def require_passing(copy: Path, bugs: list[Bug]) -> None:
    for suite, is_full in sorted({(bug.suite, bug.needs_full_run) for bug in bugs}):
        if failure_of(copy, suite, is_full):
            sys.exit(f"{suite} fails with no bug planted")


def is_caught(copy: Path, bug: Bug) -> bool:
    path = copy / "src" / bug.path
    source = path.read_text()
    path.write_text(planted(source, bug))
    failure = failure_of(copy, bug.suite, bug.needs_full_run)
    path.write_text(source)
    verdict = f"caught by {bug.suite} ({failure})" if failure else f"MISSED by {bug.suite}"
    print(f"{bug.name}: {verdict}", flush=True)
    return bool(failure)


def count_caught(copy: Path, bugs: list[Bug]) -> int:
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".git", "build", "build-*"))
    subprocess.run(["meson", "setup", "build", "-Doptimization=1", "-Dprograms=disabled"],
                   cwd=copy, check=True, stdout=subprocess.DEVNULL)
    require_passing(copy, bugs)
    caught = sum(is_caught(copy, bug) for bug in bugs)
    require_passing(copy, bugs)
    return caught


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dry-run", action="store_true", help="only check that the bugs apply")
    parser.add_argument("words", nargs="*", help="plant only bugs whose names hold one of these")
    arguments = parser.parse_args()
    bugs = [bug for bug in BUGS if any(part in bug.name for part in arguments.words or [""])]
    if not bugs:
        sys.exit("no bug has such a name")
    for bug in bugs:
        planted((ROOT / "src" / bug.path).read_text(), bug)
    if arguments.dry_run:
        return
    with tempfile.TemporaryDirectory() as folder:
        caught = count_caught(Path(folder, "tenure"), bugs)
    print(f"{caught} of {len(bugs)} planted bugs were caught")
    sys.exit(caught < len(bugs))


if __name__ == "__main__":
    main()
