"""Usage: tally_tests.py STAGE TESTLOG. Turns Meson's JSON test log into lines of the tally."""

import json
import sys
from pathlib import Path

QUOTED_LINES = 8


def main(stage: str, log: str) -> None:
    tests = [json.loads(line) for line in Path(log).read_text().splitlines()]
    ran = [test for test in tests if test["result"] != "SKIP"]
    if not ran:
        raise SystemExit(f"{stage}: no test ran")
    for test in ran:
        if test["result"] in ("OK", "EXPECTEDFAIL"):
            print(f"passed {stage}: {test['name']}")
            continue
        print(f"failed {stage}: {test['name']} ({test['result']}, status {test['returncode']})")
        for line in (test.get("stderr") or test["stdout"]).splitlines()[:QUOTED_LINES]:
            print(f"said {line}")


if __name__ == "__main__":
    main(*sys.argv[1:])
