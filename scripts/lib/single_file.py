"""Usage: scripts/single-file DIRECTORY

Writes the release for runtimes that vendor their collector: DIRECTORY/tenure-VERSION.tar.gz,
which holds tenure.c, tenure.h and the licence. The same sources always give the same bytes.

Joining the sources into one translation unit changes three things:
- Names that could clash are changed: see choose_new_names.
- The tni_ functions and variables become static, so that the object exports only the public API.
- Each platform's files stand under that platform's condition.
"""

import gzip
import io
import re
import sys
import tarfile
from functools import cache
from pathlib import Path

from c_source import declarations_of, macros_of, rename, tags_used_in

ROOT = Path(__file__).resolve().parents[2]
SOURCES, PUBLIC = ROOT / "src", ROOT / "include"
SOURCE_LISTS = ("common_sources", "hosted_sources", "adaptive_policy_sources")
INCLUDE = re.compile(r'^#\s*include\s+["<](.+?)[">].*$', re.MULTILINE)

# It sets how the public headers define their inline functions, so it must be first to read them.
FIRST_SOURCE = SOURCES / "api/exported.c"

PREAMBLE = """\
#ifdef TN_FREESTANDING
#error "This file holds the hosted build only"
#endif
#undef TN_CHECKED /* the library's own handles are never the checked kind */
#pragma GCC diagnostic ignored "-Wunused-function"
#pragma GCC diagnostic ignored "-Wshadow"
"""


@cache
def read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def meson_strings(path: Path, variable: str) -> list[str]:
    """The strings of the first list that a meson.build assigns to the variable."""
    found = re.search(rf"^{variable} = (?:files\(|\[)(.*?)[])]", read(path), re.M | re.S)
    if not found:
        sys.exit(f"{path} does not set {variable}")
    return re.findall(r"'(.*?)'", found[1])


def portable_sources() -> list[Path]:
    listed = [SOURCES / name for variable in SOURCE_LISTS
              for name in meson_strings(SOURCES / "meson.build", variable)]
    return sorted(listed, key=lambda path: path != FIRST_SOURCE)


def platforms() -> list[tuple[str, str, list[str]]]:
    """Each platform's name, condition and files. The first whose condition holds is used."""
    table = SOURCES / "platform/platforms.txt"
    if not table.exists():
        files = meson_strings(SOURCES / "platform/meson.build", "platform_sources")
        return [("linux", "defined(__linux__)", files)]
    rows = [line.split("|") for line in read(table).splitlines()
            if line.strip() and not line.startswith("#")]
    return [(name.strip(), condition.strip(), files.split()) for name, condition, files in rows]


def find_header(name: str, includer: Path) -> Path | None:
    """None for a header of the system."""
    places = (folder / name for folder in (includer.parent, SOURCES, PUBLIC))
    return next((path for path in places if path.is_file()), None)


@cache
def headers_of(path: Path) -> frozenset[Path]:
    """All that the file includes on any platform, directly or not."""
    found: set[Path] = set()
    pending = [path]
    while pending:
        includer = pending.pop()
        direct = {find_header(name, includer) for name in INCLUDE.findall(read(includer))}
        new = {header for header in direct if header and header not in found}
        found |= new
        pending += new
    return frozenset(found)


@cache
def names_of(path: Path) -> frozenset[str]:
    """What the file declares at file scope that the linker never sees."""
    private_words = {"static", "typedef"} | {
        macro for file in (path, *headers_of(path))
        for macro, body in macros_of(read(file)).items() if "static" in body.split()}
    return frozenset(name for each in declarations_of(read(path)) for name in
                     each.defined + (each.declared if each.words & private_words else []))


@cache
def names_and_macros_of(path: Path) -> frozenset[str]:
    return names_of(path).union(macros_of(read(path)))


@cache
def tags_in(path: Path) -> frozenset[str]:
    return frozenset(tags_used_in(read(path)))


def make_internals_static(source: str) -> str:
    for each in reversed(list(declarations_of(source))):
        if "static" not in each.words and any(name.startswith("tni_") for name in each.declared):
            before, after = source[:each.first.start], source[each.first.start:]
            source = f"{before}static {after.removeprefix('extern ')}"
    return source


class Unit:
    """The text of one translation unit, into which files are copied with the headers they need."""

    def __init__(self, sources: list[Path]) -> None:
        self.lines: list[str] = []
        # For each open #if, the headers that its present branch has copied. A header that was
        # copied in a branch that has ended may have been skipped, so it is copied again.
        self.copied: list[set[Path]] = [set()]
        self.new_names = choose_new_names(sources)

    def add_line(self, line: str) -> None:
        self.lines.append(line)
        if re.match(r"#\s*(elif|else|endif)", line):
            self.copied.pop()
        if re.match(r"#\s*(if|elif|else)", line):
            self.copied.append(set())

    def add_file(self, path: Path) -> None:
        self.copied[-1].add(path)
        source = read(path)
        if path.is_relative_to(SOURCES):
            names = {old: new for file in (*sorted(headers_of(path)), path)
                     for old, new in self.new_names.get(file, {}).items()}
            source = make_internals_static(rename(source, names))
        lines = source.splitlines()
        directives = [index for index, line in enumerate(lines) if line.startswith("#")]
        guard = (directives[0], directives[-1]) if path.suffix == ".h" else ()

        self.lines += ["", f"/* ===== {path.relative_to(ROOT).as_posix()} ===== */"]
        for index, line in enumerate(lines):
            included = INCLUDE.match(line)
            header = included and find_header(included[1], path)
            if index in guard:
                self.lines.append(line)
            elif not header:
                self.add_line(line)
            elif not any(header in branch for branch in self.copied):
                self.add_file(header)
        if path.suffix == ".c" and path != FIRST_SOURCE:
            self.lines += [f"#undef {macro}" for macro in macros_of(source)]

    def text(self) -> str:
        return "\n".join(self.lines) + "\n"


def choose_new_names(sources: list[Path]) -> dict[Path, dict[str, str]]:
    """For each file, the new spellings of the names that it owns.

    Every private name of a C file gets the file's path as a prefix. So does a macro, or a name in a
    header, that an unrelated header has too. The headers that no platform file includes have never
    met the system's, where `pause` is a function, so their other names get a final underscore."""
    headers = {header for source in sources for header in headers_of(source)}
    near_system = {header for source in sources if source.parent.name == "platform"
                   for header in headers_of(source)}
    chosen: dict[Path, dict[str, str]] = {}
    for path in (*headers, *sources):
        if path.is_relative_to(PUBLIC):
            continue
        # Files that already meet in one unit mean the same thing by a name that they share.
        met = {header for source in sources if path == source or path in headers_of(source)
               for header in headers_of(source)} - {path}
        shared = {name for header in met for name in names_and_macros_of(header) | tags_in(header)}
        unrelated = {name for header in headers - met - {path}
                     for name in names_and_macros_of(header)}
        prefixed = names_and_macros_of(path) & unrelated
        chosen[path] = {}
        if path.suffix == ".c":
            prefixed |= names_of(path)
        elif path not in near_system:
            chosen[path] = {name: f"{name}_" for name in names_of(path) - shared if " " not in name}
        prefix = re.sub(r"\W", "_", path.relative_to(SOURCES).as_posix())
        chosen[path] |= {name: f"{prefix}_{name.split()[-1]}" for name in prefixed - shared}
    return chosen


def library() -> str:
    portable, table = portable_sources(), platforms()
    users: dict[Path, list[str]] = {}
    for name, _, files in table:
        for file in files:
            users.setdefault(SOURCES / "platform" / file, []).append(f"TNI_ON_{name.upper()}")

    unit = Unit(portable + list(users))
    for flag in meson_strings(SOURCES / "platform/meson.build", "platform_c_args"):
        macro, _, value = flag.removeprefix("-D").partition("=")
        unit.lines += [f"#ifndef {macro}", f"#define {macro} {value or 1}", "#endif"]
    unit.lines.append(PREAMBLE)
    for index, (name, condition, _) in enumerate(table):
        unit.lines += [f"#{'elif' if index else 'if'} {condition}",
                       f"#define TNI_ON_{name.upper()}"]
    unit.lines += ["#else", '#error "Tenure does not know this platform"', "#endif"]

    for path in portable:
        unit.add_file(path)
    # These come last, because the system's headers define many macros.
    for path, macros in users.items():
        unit.add_line("#if " + " || ".join(f"defined({macro})" for macro in macros))
        unit.add_file(path)
        unit.add_line("#endif")
    return unit.text()


def header() -> str:
    unit = Unit([])
    unit.add_file(PUBLIC / "tenure.h")
    return unit.text()


def main(directory: str) -> None:
    version = re.findall(r"\bversion: '([\d.]+)'", read(ROOT / "meson.build"))[0]
    licence = read(ROOT / "LICENSE")
    notice = (f"/* Tenure {version}, generated by scripts/single-file. Compile tenure.c with "
              f"optimisation.\n\n{licence}*/\n")
    files = {"tenure.c": notice + library(), "tenure.h": notice + header(), "LICENSE": licence}

    plain = io.BytesIO()
    with tarfile.open(fileobj=plain, mode="w") as archive:
        for name, text in files.items():
            entry = tarfile.TarInfo(f"tenure-{version}/{name}")
            entry.size = len(text.encode())
            archive.addfile(entry, io.BytesIO(text.encode()))
    path = Path(directory, f"tenure-{version}.tar.gz")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(plain.getvalue(), mtime=0))
    print(path)


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    main(sys.argv[1])
