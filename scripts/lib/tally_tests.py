"""Usage: tally_tests.py STAGE TESTLOG. Turns Meson's JSON test log into lines of the tally."""

import json
import sys
from pathlib import Path


def main(stage: str, log: str) -> None:
    tests = [json.loads(line) for line in Path(log).read_text().splitlines()]
    ran = [test for test in tests if test["result"] != "SKIP"]
    if not ran:
        raise SystemExit(f"{stage}: no test ran")
    for test in ran:
        outcome = "passed" if test["result"] in ("OK", "EXPECTEDFAIL") else "failed"
        print(f"{outcome} {stage}: {test['name']}")


if __name__ == "__main__":
    main(*sys.argv[1:])
