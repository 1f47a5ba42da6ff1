"""Usage: tidy_database.py COMPILE_COMMANDS DIRECTORY < SOURCES

Writes a compilation database with exactly one command for each source, and echoes the sources.
clang-tidy would otherwise check a file once for each program that it is built into, and guess the
flags of one that this configuration does not build.
"""

import json
import sys
from pathlib import Path

FREESTANDING = (
    "src/platform/freestanding.c",
    "src/freestanding/",
    "src/policy/fixed.c",
    "examples/bare-metal/",
)


def plain_entry(source: str) -> dict[str, str]:
    compiler = "clang++ -std=c++11" if source.endswith(".cpp") else "clang -std=c11"
    define = "-DTN_FREESTANDING" if source.startswith(FREESTANDING) else "-D_GNU_SOURCE"
    return {"directory": str(Path.cwd()), "file": source,
            "command": f"{compiler} {define} -Iinclude -Isrc -c {source}"}


def main(compile_commands: str, directory: str) -> None:
    first: dict[Path, dict[str, str]] = {}
    for entry in json.loads(Path(compile_commands).read_text()):
        first.setdefault(Path(entry["directory"], entry["file"]).resolve(), entry)
    sources = sys.stdin.read().splitlines()
    entries = [first.get(Path(source).resolve()) or plain_entry(source) for source in sources]
    Path(directory).mkdir(exist_ok=True)
    Path(directory, "compile_commands.json").write_text(json.dumps(entries, indent=1))
    print("\n".join(sources))


if __name__ == "__main__":
    main(*sys.argv[1:])
