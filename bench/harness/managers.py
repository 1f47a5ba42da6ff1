"""The memory managers under comparison: how each is built and started."""

import shutil
import subprocess
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
PROGRAMS = BUILD / "bench"
PEER_SOURCES = ROOT / "bench" / "peers"


@dataclass(frozen=True)
class Manager:
    name: str
    title: str
    command: tuple[str, ...]
    build: Callable[[], None]
    packages: tuple[str, ...] = ()
    environment: Mapping[str, str] = field(default_factory=dict)


def _call(*command: str | Path, cwd: Path = ROOT) -> None:
    """Runs a build step, showing its output only if it fails."""
    done = subprocess.run(command, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{done.stdout}\n{command[0]} failed")


def _in_c(name: str, title: str, *packages: str) -> Manager:
    return Manager(name, title, (str(PROGRAMS / f"run-{name}"),),
                   lambda: _call("meson", "compile", "-C", BUILD, f"run-{name}"), packages)


def _build_ocaml() -> None:
    directory = PROGRAMS / "ocaml"  # the compiler writes beside its source
    directory.mkdir(exist_ok=True)
    shutil.copy(PEER_SOURCES / "workloads.ml", directory)
    _call("ocamlopt", "-unsafe", "-inline", "100", "-I", "+unix", "unix.cmxa", "workloads.ml",
          "-o", PROGRAMS / "run-ocaml", cwd=directory)


def _build_java() -> None:
    _call("javac", "-d", PROGRAMS / "java", PEER_SOURCES / "Workloads.java")


TENURE = _in_c("tenure", "Tenure")
CONSERVATIVE = _in_c("conservative", "Tenure, conservative")
BOEHM = _in_c("boehm", "Boehm", "libgc-dev")
MIMALLOC = _in_c("mimalloc", "mimalloc")
BUMP = _in_c("bump", "bump pointer")
OCAML = Manager("ocaml", "OCaml", (str(PROGRAMS / "run-ocaml"),), _build_ocaml,
                () if shutil.which("ocamlopt") else ("ocaml-nox",), {"OCAMLRUNPARAM": "s=4M"})
JAVA = Manager("java", "Java Serial",
               ("java", "-XX:+UseSerialGC", "-cp", str(PROGRAMS / "java"), "Workloads"),
               _build_java, () if shutil.which("javac") else ("default-jdk-headless",))
SCHEME = Manager("scheme", "Scheme", (str(BUILD / "examples/scheme/scheme"), "--stats=json"),
                 lambda: _call("meson", "compile", "-C", BUILD))

PEERS = (BOEHM, MIMALLOC, OCAML, JAVA)
MANAGERS = (TENURE, *PEERS, CONSERVATIVE, BUMP, SCHEME)

_built: set[str] = set()


def prepare(managers: Iterable[Manager]) -> None:
    for manager in managers:
        if manager.name not in _built:
            if subprocess.call([ROOT / "scripts" / "need-packages", *manager.packages]):
                raise SystemExit(f"cannot build {manager.title}")
            manager.build()
            _built.add(manager.name)
