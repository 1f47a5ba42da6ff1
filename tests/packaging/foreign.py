"""Usage: foreign.py LIBRARY

Uses the shared library as a foreign-function interface does: by its symbols, with no header.

The structs are those of version 0.2.0, and must never follow the headers: they stand for a binding
that was written once. Each is passed with other bytes behind it, so a library that assumes a larger
struct either refuses those bytes or changes them.
"""

import ctypes
import platform
import sys
from ctypes import (CFUNCTYPE, Structure, addressof, byref, c_bool, c_char, c_char_p, c_double,
                    c_int, c_size_t, c_uint, c_uint32, c_uint64, c_void_p, sizeof)
from typing import Any, TypeVar

COLLECT_MINOR, COLLECT_FULL = 0, 1
ERROR_INVALID = 1
LAYOUT_BYTES = 4095
FENCE = b"\xa5" * 256

Destroy = CFUNCTYPE(c_size_t, c_void_p, c_void_p)
VisitRoots = CFUNCTYPE(None, c_void_p, c_void_p)


class Error(Structure):
    _fields_ = [("status", c_int), ("message", c_char * 252)]


class Handle(Structure):
    """tn_handle, and also tn_scope."""
    _fields_ = [("slot", c_void_p)]


class Layout(Structure):
    _fields_ = [("name", c_char_p), ("fields", c_uint64), ("run_offset", c_size_t),
                ("run_length", c_size_t), ("scan", c_int), ("pointer_fields", c_uint64),
                ("run_holds_pointers", c_bool), ("destroy", Destroy)]


class SlotFormat(Structure):
    _fields_ = [("box_mask", c_size_t), ("box_bits", c_size_t), ("tag_shift", c_uint),
                ("tag_bits", c_uint), ("reference_tags", c_uint32)]


class Binding(Structure):
    _fields_ = [("layouts", c_void_p), ("layout_count", c_size_t), ("slots", SlotFormat),
                ("trace", c_void_p), ("visit_roots", VisitRoots), ("context", c_void_p)]


class Options(Structure):
    _fields_ = [("nursery_size", c_size_t), ("heap_limit", c_size_t),
                ("mark_stack_limit", c_size_t), ("pause_target_ns", c_uint64),
                ("growth_percent", c_uint), ("workers", c_uint), ("stress", c_uint),
                ("conservative", c_int), ("verify", c_bool), ("never_collect", c_bool),
                ("trace", c_char * 512), ("log", c_char * 512), ("allocator", c_void_p * 4),
                ("buffer", c_void_p), ("buffer_size", c_size_t), ("on_out_of_memory", c_void_p),
                ("on_event", c_void_p), ("on_misuse", c_void_p), ("context", c_void_p),
                ("overhead_percent", c_uint), ("concurrent", c_bool), ("in_place", c_bool),
                ("stress_full", c_bool), ("verify_strict", c_bool)]


class Stats(Structure):
    _fields_ = [*((name, c_uint64) for name in """
        minor_collections major_collections allocated_bytes survived_bytes promoted_bytes heap_bytes
        peak_heap_bytes nursery_size old_bytes live_bytes external_bytes scoped_handles
        persistent_handles queued_finalizers cards_scanned card_slots_scanned root_slots_scanned
        weak_steps weak_cleared mark_overflows pauses total_pause_ns max_pause_ns""".split()),
                ("pause_histogram", c_uint64 * 24), ("survival_rate", c_double),
                ("promotion_rate", c_double), ("fragmentation", c_double)]


class Cell(Structure):
    _fields_ = [("header", c_uint64), ("next", c_void_p), ("value", c_size_t)]


NEXT_FIELD = 1 << Cell.next.offset // sizeof(c_void_p)

# The result's type comes first.
SIGNATURES: dict[str, list[Any]] = {
    "tn_options_parse": [c_bool, c_void_p, c_char_p, c_void_p],
    "tn_heap_create": [c_void_p, c_void_p, c_void_p, c_void_p],
    "tn_heap_destroy": [None, c_void_p],
    "tn_attach": [c_void_p, c_void_p, c_void_p],
    "tn_layout_add": [c_bool, c_void_p, c_void_p, c_void_p, c_void_p],
    "tn_alloc": [c_void_p, c_void_p, c_uint, c_size_t],
    "tn_layout_of": [c_uint, c_void_p],
    "tn_write": [None, c_void_p, c_void_p, c_void_p, c_void_p],
    "tn_scope_open": [Handle, c_void_p],
    "tn_scope_close": [None, c_void_p, Handle],
    "tn_root": [Handle, c_void_p, c_void_p],
    "tn_get": [c_void_p, Handle],
    "tn_set": [None, Handle, c_void_p],
    "tn_visit": [None, c_void_p, c_void_p],
    "tn_collect": [None, c_void_p, c_int],
    "tn_stats_get": [Stats, c_void_p],
}

S = TypeVar("S", bound=Structure)


def require(holds: object, what: str) -> None:
    if not holds:
        sys.exit(f"not true: {what}")


def fenced(kind: type[S], count: int = 1) -> S:
    """The first of `count` zeroed structs, which the fence follows."""
    return kind.from_buffer(bytearray(count * sizeof(kind)) + FENCE)


def fence_is_whole(struct: Structure) -> bool:
    return ctypes.string_at(addressof(struct) + sizeof(struct), len(FENCE)) == FENCE


def load(path: str) -> ctypes.CDLL:
    library = ctypes.CDLL(path)
    for name, (result, *parameters) in SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, parameters
    return library


def parse_options(tn: ctypes.CDLL) -> Options:
    options, error = fenced(Options), Error()
    require(not tn.tn_options_parse(byref(options), b"nursery=1", byref(error))
            and error.status == ERROR_INVALID and b"nursery" in error.message,
            "an unknown option is named")
    require(tn.tn_options_parse(byref(options), b"nursery_size=64K, verify_strict", None)
            and options.nursery_size == 64 << 10 and options.verify_strict,
            "the first option and the last are parsed")
    require(fence_is_whole(options), "parsing stays inside the options")
    options.heap_limit = 32 << 20
    return options


def new_cell(tn: ctypes.CDLL, m: int, layout: int, value: int) -> int:
    cell: int = tn.tn_alloc(m, layout, sizeof(Cell))
    require(cell and tn.tn_layout_of(cell) == layout, "a cell is allocated")
    Cell.from_address(cell).value = value
    return cell


def values_from(address: int | None) -> list[int]:
    values = []
    while address:
        cell = Cell.from_address(address)
        values.append(cell.value)
        address = cell.next
    return values


def build_list(tn: ctypes.CDLL, m: int, layout: int) -> None:
    """Appending stores young cells into old ones, which only the barrier keeps alive."""
    count = 20000
    scope = tn.tn_scope_open(m)
    first = tn.tn_root(m, new_cell(tn, m, layout, 0))
    last = tn.tn_root(m, born_at := tn.tn_get(first))
    for value in range(1, count):
        cell = new_cell(tn, m, layout, value)
        holder = tn.tn_get(last)
        tn.tn_write(m, holder, holder + Cell.next.offset, cell)
        tn.tn_set(last, cell)
    tn.tn_collect(m, COLLECT_FULL)
    require(tn.tn_get(first) != born_at, "the first cell has moved")
    require(values_from(tn.tn_get(first)) == list(range(count)), "the list is intact")

    stats = tn.tn_stats_get(m)
    require(stats.minor_collections > 0 and stats.scoped_handles == 2
            and stats.live_bytes >= count * sizeof(Cell) and 0 < stats.fragmentation < 1,
            "the statistics describe the list")
    tn.tn_scope_close(m, scope)


def check_size_of_stats(tn: ctypes.CDLL, m: int) -> None:
    """x86-64 passes the address for a large result as a first argument, so it can have a fence."""
    stats = fenced(Stats)
    CFUNCTYPE(c_void_p, c_void_p, c_void_p)(("tn_stats_get", tn))(byref(stats), m)
    require(stats.major_collections > 0 and fence_is_whole(stats),
            "the statistics stay inside their struct")


def check_options_as_text_alone(tn: ctypes.CDLL) -> None:
    """The manual's way to give options with no declaration of their struct."""
    options = (c_uint64 * 256)()
    require(sizeof(Options) <= sizeof(options), "the manual's buffer holds the options")
    require(tn.tn_options_parse(options, b"in_place=1, nursery_size=64K", None), "text is parsed")
    heap = tn.tn_heap_create(None, options, None)
    m = heap and tn.tn_attach(heap, None)
    require(m, "a heap is created from text alone")
    root = tn.tn_root(m, born_at := new_cell(tn, m, LAYOUT_BYTES, 43))
    tn.tn_collect(m, COLLECT_MINOR)
    require(tn.tn_get(root) == born_at and values_from(born_at) == [43]
            and tn.tn_stats_get(m).minor_collections == 1, "the text takes effect")
    tn.tn_heap_destroy(heap)


def main(path: str) -> None:
    tn = load(path)
    check_options_as_text_alone(tn)
    global_root = c_void_p()
    destroyed: list[int] = []

    def destroy(address: int, _context: int | None) -> int:
        destroyed.append(Cell.from_address(address).value)
        return 0

    # Two layouts, so that the library must step through the table by the right size.
    table = fenced(Layout, 2)
    owner = Layout.from_address(addressof(table) + sizeof(Layout))
    table.name, owner.name, owner.destroy = b"plain", b"owner", Destroy(destroy)
    binding = fenced(Binding)
    binding.layouts, binding.layout_count = addressof(table), 2
    binding.visit_roots = VisitRoots(lambda visitor, _: tn.tn_visit(visitor, byref(global_root)))

    error = Error()
    heap = tn.tn_heap_create(byref(binding), byref(parse_options(tn)), byref(error))
    m = heap and tn.tn_attach(heap, byref(error))
    require(m, f"the heap is created: {error.message!r}")

    link, link_id = fenced(Layout), c_uint()
    link.name, link.fields = b"link", NEXT_FIELD
    require(tn.tn_layout_add(m, byref(link), byref(link_id), None) and link_id.value == 2,
            "a layout is added after the table's")

    new_cell(tn, m, 1, 41)
    global_root.value = born_at = new_cell(tn, m, 0, 42)
    tn.tn_collect(m, COLLECT_MINOR)
    require(global_root.value != born_at and values_from(global_root.value) == [42],
            "a visited root follows its object")
    build_list(tn, m, link_id.value)
    require(destroyed == [41], "the destructor ran once")
    if platform.machine() == "x86_64":
        check_size_of_stats(tn, m)
    tn.tn_heap_destroy(heap)


if __name__ == "__main__":
    main(*sys.argv[1:])
