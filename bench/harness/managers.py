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
class Program:
    command: tuple[str, ...]
    build: Callable[[], None]
    packages: tuple[str, ...] = ()
    workloads: frozenset[str] | None = None  # the names of those that it has, if not all


@dataclass(frozen=True)
class Setting:
    """One way to run a manager."""
    label: str
    program: Program
    environment: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Manager:
    """It runs each workload at the fastest of its settings. Listing the likeliest first saves time,
    since a later try stops when it has lost."""
    name: str
    title: str
    settings: tuple[Setting, ...] = field(compare=False)

    def settings_for(self, workload_name: str) -> list[Setting]:
        return [setting for setting in self.settings
                if setting.program.workloads is None or workload_name in setting.program.workloads]


def _call(*command: str | Path, cwd: Path = ROOT) -> None:
    """Runs a build step, showing its output only if it fails."""
    done = subprocess.run(command, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{done.stdout}\n{command[0]} failed")


def _in_c(name: str, *packages: str) -> Program:
    return Program((str(PROGRAMS / f"run-{name}"),),
                   lambda: _call("meson", "compile", "-C", BUILD, f"run-{name}"), packages)


def _build_ocaml() -> None:
    directory = PROGRAMS / "ocaml"  # the compiler writes beside its source
    directory.mkdir(exist_ok=True)
    shutil.copy(PEER_SOURCES / "workloads.ml", directory)
    _call("ocamlopt", "-unsafe", "-inline", "100", "-I", "+unix", "unix.cmxa", "workloads.ml",
          "-o", PROGRAMS / "run-ocaml", cwd=directory)


def _build_java() -> None:
    _call("javac", "-d", PROGRAMS / "java", PEER_SOURCES / "Workloads.java")


def _java(collector: str, *flags: str) -> Setting:
    command = ("java", f"-XX:+Use{collector}GC", *flags, "-cp", str(PROGRAMS / "java"), "Workloads")
    packages = () if shutil.which("javac") else ("default-jdk-headless",)
    return Setting(f"Java {collector}", Program(command, _build_java, packages))


def _vm(collector: str) -> Program:
    name = f"vm-{collector}"
    return Program((str(BUILD / "examples/vm" / name), "--stats"),
                   lambda: _call("meson", "compile", "-C", BUILD, name))


def _plain(name: str, title: str, program: Program) -> Manager:
    return Manager(name, title, (Setting(title, program),))


_MIMALLOC = _in_c("mimalloc")
_OCAML = Program((str(PROGRAMS / "run-ocaml"),), _build_ocaml,
                 () if shutil.which("ocamlopt") else ("ocaml-nox",),
                 frozenset(("trees", "gcbench", "window", "churn", "cons", "mixed", "lru")))
_JAVA_COLLECTORS = ("Serial", "Parallel")

TENURE = _plain("tenure", "Tenure", _in_c("tenure"))
CONSERVATIVE = _plain("conservative", "Tenure, conservative", _in_c("conservative"))
BUMP = _plain("bump", "bump pointer", _in_c("bump"))
SCHEME = _plain("scheme", "Scheme",
                Program((str(BUILD / "examples/scheme/scheme"), "--stats=json"),
                        lambda: _call("meson", "compile", "-C", BUILD)))
VM_TENURE = _plain("vm-tenure", "VM on Tenure", _vm("tenure"))
VM_MARK_SWEEP = _plain("vm-marksweep", "VM on mark/sweep", _vm("marksweep"))

BOEHM = Manager("boehm", "Boehm", (Setting("Boehm inline", _in_c("boehm-inline", "libgc-dev")),
                                   Setting("Boehm by call", _in_c("boehm", "libgc-dev"))))
MIMALLOC = _plain("mimalloc", "mimalloc", _MIMALLOC)
OCAML = Manager("ocaml", "OCaml", (Setting("OCaml s=4M", _OCAML, {"OCAMLRUNPARAM": "s=4M"}),
                                   Setting("OCaml default", _OCAML)))
JAVA = Manager("java", "Java", tuple(map(_java, _JAVA_COLLECTORS)))
PEERS = (BOEHM, MIMALLOC, OCAML, JAVA)

# Only the fastest of several peers matters in these two, so they race as settings of one.
OTHER_PEERS = Manager("others", "fastest other peer",
                      MIMALLOC.settings + JAVA.settings + OCAML.settings)
HUGE_PAGES = Manager("huge", "with huge pages", (
    Setting("mimalloc", _MIMALLOC, {"MIMALLOC_LARGE_OS_PAGES": "1"}),
    *(_java(collector, "-XX:+UseTransparentHugePages") for collector in _JAVA_COLLECTORS)))

ZGC = Manager("zgc", "Java ZGC", (_java("Z"),))
SHENANDOAH = Manager("shenandoah", "Java Shenandoah", (_java("Shenandoah"),))

MANAGERS = (TENURE, *PEERS, OTHER_PEERS, HUGE_PAGES, ZGC, SHENANDOAH, CONSERVATIVE, BUMP, SCHEME,
            VM_TENURE, VM_MARK_SWEEP)


def prepare(programs: Iterable[Program]) -> None:
    for build, packages in {program.build: program.packages for program in programs}.items():
        if subprocess.call([ROOT / "scripts" / "need-packages", *packages]):
            raise SystemExit(f"cannot install {' '.join(packages)}")
        build()
