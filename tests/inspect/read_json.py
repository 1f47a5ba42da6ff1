"""Parses a trace or a heap snapshot strictly, checks its shape, and prints a summary.

Usage: read_json.py trace|snapshot FILE. Names are printed as ASCII JSON strings.
"""

import collections
import json
import sys
from typing import Any, NoReturn


def refuse(constant: str) -> NoReturn:
    raise ValueError(f"{constant} is not JSON")


def summarise_trace(trace: Any) -> None:
    """Prints how often each span and counter occurs."""
    open_spans: list[str] = []
    counts: collections.Counter[str] = collections.Counter()
    now = 0.0
    for event in trace["traceEvents"]:
        assert isinstance(event["pid"], int) and isinstance(event["tid"], int), event
        if event["ph"] == "M":
            continue
        assert event["ts"] >= now, event
        now = event["ts"]
        if event["ph"] == "B":
            open_spans.append(event["name"])
        elif event["ph"] == "E":
            assert open_spans.pop() == event["name"], event
            counts["span " + event["name"]] += 1
        else:
            assert event["ph"] == "C" and event["args"]["total"] > 0, event
            counts["counter " + event["name"]] += 1
    assert not open_spans
    for name, count in counts.items():
        print(name, count)


def records(flat: list[int], fields: list[str], count: int) -> list[dict[str, int]]:
    assert len(flat) == count * len(fields)
    return [dict(zip(fields, flat[at:at + len(fields)])) for at in range(0, len(flat), len(fields))]


def summarise_snapshot(snapshot: Any) -> None:
    """Prints each node with its size, and each edge with its type."""
    head = snapshot["snapshot"]
    meta = head["meta"]
    nodes = records(snapshot["nodes"], meta["node_fields"], head["node_count"])
    edges = records(snapshot["edges"], meta["edge_fields"], head["edge_count"])
    assert len({node["id"] for node in nodes}) == len(nodes)
    assert sum(node["edge_count"] for node in nodes) == len(edges)
    names = [json.dumps(snapshot["strings"][node["name"]]) for node in nodes]
    remaining = iter(edges)
    for name, node in zip(names, nodes):
        print(meta["node_types"][0][node["type"]], name, node["self_size"])
        for _ in range(node["edge_count"]):
            edge = next(remaining)
            target, misalignment = divmod(edge["to_node"], len(meta["node_fields"]))
            assert misalignment == 0
            kind = meta["edge_types"][0][edge["type"]]
            label = edge["name_or_index"]
            print(name, kind, label if kind == "element" else snapshot["strings"][label], "->",
                  names[target])


def main() -> None:
    kind, path = sys.argv[1:]
    with open(path, encoding="utf-8", errors="strict") as file:
        document = json.load(file, parse_constant=refuse)
    {"trace": summarise_trace, "snapshot": summarise_snapshot}[kind](document)


if __name__ == "__main__":
    main()
