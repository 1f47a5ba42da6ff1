"""The workloads, with their checksums and the most that each keeps alive."""

from dataclasses import dataclass

MIB = 1 << 20


@dataclass(frozen=True)
class Workload:
    name: str
    argument: int
    checksum: int
    show_argument: bool = True
    # Peak live bytes in each collector's own layout: Tenure adds a header word to every object,
    # and Boehm rounds sizes up to 16 bytes.
    tenure_live: int = 0
    boehm_live: int = 0

    @property
    def title(self) -> str:
        return f"{self.name} {self.argument}" if self.show_argument else self.name


def tree_nodes(depth: int) -> int:
    return (2 << depth) - 1


def _trees(depth: int, checksum: int) -> Workload:
    nodes = tree_nodes(depth + 1)
    return Workload("trees", depth, checksum, True, 24 * nodes, 16 * nodes)


def _window(slots: int) -> Workload:
    nodes = tree_nodes(4)
    return Workload("window", slots, 9 * nodes * slots, True,
                    (8 + 24 * nodes) * slots, (8 + 16 * nodes) * slots)


_GCBENCH_NODES = 2 * tree_nodes(16)
_GCBENCH_ARRAY = 8 * 500_000
_CHURN_BYTES = (8 + 32) << 22

TREES_18 = _trees(18, 68332206)
TREES_21 = _trees(21, 613766494)
GCBENCH = Workload("gcbench", 1, 146917111, False,
                   24 * _GCBENCH_NODES + _GCBENCH_ARRAY, 16 * _GCBENCH_NODES + _GCBENCH_ARRAY)
CHURN = Workload("churn", 40_000_000, 150190230029458, False, _CHURN_BYTES, _CHURN_BYTES)
CONS = Workload("cons", 5_000_000, 1250024500000000, False, 24 * 100, 16 * 100)
MIXED = Workload("mixed", 8_000_000, 1943601121, False)
LRU = Workload("lru", 4_000_000, 743187258, False)
# The live sizes are means over the lengths of strings: for each key, and for each vertex.
SPLAY = Workload("splay", 100_000, 1847237882204, False, 597 * 100_000, 513 * 100_000)
GRAPH = Workload("graph", 500_000, 500256633824, False, 99 * 500_000, 87 * 500_000)
DOCUMENTS = Workload("documents", 3_500, 1764214311736, False)
STRINGS = Workload("strings", 400_000, 4839641039, False)
PIPELINE = Workload("pipeline", 40_000, 1054686371, False)

CLASSIC_SET = (TREES_18, TREES_21, GCBENCH, CHURN, CONS)
SURVIVOR_SET = (MIXED, LRU, SPLAY, DOCUMENTS, GRAPH, STRINGS, PIPELINE)
WHOLE_SET = CLASSIC_SET + SURVIVOR_SET
SETS = {"survivor set": SURVIVOR_SET, "whole set": WHOLE_SET}

WINDOWS = (_window(200_000), _window(1_400_000))
LARGEST_WINDOW = _window(11_400_000)  # 8 GiB alive
IDLE_MACHINE = Workload("spin", 10_000, 0, False)
BUSY_MACHINE = Workload("spin-pair", 10_000, 0, False)
TWO_GCBENCHES = Workload("gcbench", 2, 2 * GCBENCH.checksum)
GIGABYTE_TREE = Workload("collect", 1024, 1024 * MIB // 24 | 1)


def cons(lists: int) -> Workload:
    return Workload("cons", lists, 100 * sum(range(lists)) + lists * sum(range(100)))


def probe(name: str, count: int) -> Workload:
    """One of the workloads of probes.c and porting.c that take a count."""
    if name == "threads":
        return Workload(name, count, count * cons(100_000).checksum)
    return Workload(name, count, count * (count - 1) // 2)
