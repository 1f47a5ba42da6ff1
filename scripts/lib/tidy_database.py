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

STAND_INS = "-Itests/support/cmocka -Itests/support/without_posix"
OTHER_PLATFORMS = {
    ("src/platform/windows", "examples/scheme/windows.c", "tests/platform/windows.c"):
        f"--target=x86_64-w64-mingw32 {STAND_INS}",
    ("src/platform/wasm", "cross/wasi/", "tests/platform/wasm.c", "tests/support/without_posix/"):
        f"--target=wasm32-wasi -mexception-handling {STAND_INS} -Icross/wasi "
        "-Itests/support/without_threads",
}

# Debian has no package with the headers of these systems.
UNCHECKED = ("src/platform/macos.c", "src/platform/freebsd.c")


def plain_entry(source: str) -> dict[str, str]:
    compiler = "clang++ -std=c++11" if source.endswith(".cpp") else "clang -std=c11"
    define = "-DTN_FREESTANDING" if source.startswith(FREESTANDING) else "-D_GNU_SOURCE"
    target = "".join(flags for paths, flags in OTHER_PLATFORMS.items() if source.startswith(paths))
    return {"directory": str(Path.cwd()), "file": source,
            "command": f"{compiler} {define} {target} -Iinclude -Isrc -Itests/support -c {source}"}


def main(compile_commands: str, directory: str) -> None:
    first: dict[Path, dict[str, str]] = {}
    for entry in json.loads(Path(compile_commands).read_text()):
        first.setdefault(Path(entry["directory"], entry["file"]).resolve(), entry)
    sources = [source for source in sys.stdin.read().splitlines() if source not in UNCHECKED]
    entries = [first.get(Path(source).resolve()) or plain_entry(source) for source in sources]
    Path(directory).mkdir(exist_ok=True)
    Path(directory, "compile_commands.json").write_text(json.dumps(entries, indent=1))
    print("\n".join(sources))


if __name__ == "__main__":
    main(*sys.argv[1:])
