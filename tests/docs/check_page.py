#!/usr/bin/env python3
"""Compiles the C blocks of one Markdown page, and runs the programs among them.

Blocks are joined in order. One that defines `main` completes a program, and a `text` block right
after it is that program's output. Blocks that are left over at the end are only compiled. A program
runs again in stress mode if it reads TENURE_OPTIONS.

Usage: check_page.py PAGE INCLUDE_DIRECTORY LIBRARY COMPILER...
"""
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Iterator, NamedTuple, Optional

FLAGS = ["-std=c11", "-O2", "-Wall", "-Wextra", "-Werror", "-pthread"]


class Unit(NamedTuple):
    source: str
    is_program: bool
    output: Optional[str]


def units_of(page: Path) -> Iterator[Unit]:
    text = page.read_text(encoding="utf-8")
    blocks = list(re.finditer(r"^```(\w*)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL))
    source = ""
    for index, block in enumerate(blocks):
        if block[1] != "c":
            continue
        line = text.count("\n", 0, block.start()) + 2
        source += f'#line {line} "{page.name}"\n{block[2]}'
        if "int main(" in block[2]:
            outputs = [after[2] for after in blocks[index + 1:index + 2] if after[1] == "text"]
            yield Unit(source, True, outputs[0] if outputs else None)
            source = ""
    if source:
        yield Unit(source, False, None)


def run_program(program: Path, unit: Unit) -> None:
    for options in ["", "stress=1,verify=1"] if "TENURE_OPTIONS" in unit.source else [""]:
        result = subprocess.run([str(program)], env={**os.environ, "TENURE_OPTIONS": options},
                                cwd=program.parent, stdout=subprocess.PIPE, text=True, check=True)
        if result.stdout != unit.output:
            sys.exit(f"with options '{options}', the page shows {unit.output!r}, "
                     f"but the program printed {result.stdout!r}")


def main() -> None:
    page, includes, library = (Path(argument).resolve() for argument in sys.argv[1:4])
    units = list(units_of(page))
    if not units:
        sys.exit(f"{page.name} has no C block")
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "program")
        for unit in units:
            link = [str(library), f"-Wl,-rpath,{library.parent}"]
            if not unit.is_program:
                link = ["-c", "-Wno-unused-function", "-Wno-unused-const-variable"]
            command = [*sys.argv[4:], *FLAGS, f"-I{includes}", "-x", "c", "-", "-x", "none"]
            subprocess.run([*command, *link, "-o", str(program)], input=unit.source, text=True,
                           check=True)
            if unit.is_program:
                run_program(program, unit)


if __name__ == "__main__":
    main()
