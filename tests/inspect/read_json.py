"""Parses a trace or a heap snapshot strictly, checks its shape, and prints a summary.

Usage: read_json.py KIND FILE. Names are printed as ASCII JSON strings. The kinds are:
  trace     a timeline that is a JSON object
  stream    a timeline that is a bare array
  cut       the same without its closing bracket, which Perfetto's importer allows
  snapshot  a heap snapshot
"""

import collections
import json
import re
import sys
from typing import Any, NoReturn

# DevTools takes an edge for half of an ephemeron's pair only if its name has this form.
PAIR_NAME = re.compile(r"\d+ / part of key \(.* @(\d+)\) -> value \(.* @(\d+)\) "
                       r"pair in WeakMap \(table @(\d+)\)")


def refuse(constant: str) -> NoReturn:
    raise ValueError(f"{constant} is not JSON")


def summarise_events(events: Any) -> None:
    """Prints how often each span and counter occurs."""
    assert isinstance(events, list)
    open_spans: list[str] = []
    counts: collections.Counter[str] = collections.Counter()
    now = 0.0
    for event in events:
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
    """Prints each node with its size, and each edge with its type.

    The two edges of an ephemeron's pair are labelled "as key" and "as table".
    """
    head = snapshot["snapshot"]
    meta = head["meta"]
    nodes = records(snapshot["nodes"], meta["node_fields"], head["node_count"])
    edges = records(snapshot["edges"], meta["edge_fields"], head["edge_count"])
    assert len({node["id"] for node in nodes}) == len(nodes)
    assert sum(node["edge_count"] for node in nodes) == len(edges)
    names = [json.dumps(snapshot["strings"][node["name"]]) for node in nodes]
    remaining = iter(edges)
    halves: dict[str, list[str]] = collections.defaultdict(list)
    for name, node in zip(names, nodes):
        print(meta["node_types"][0][node["type"]], name, node["self_size"])
        for _ in range(node["edge_count"]):
            edge = next(remaining)
            target, misalignment = divmod(edge["to_node"], len(meta["node_fields"]))
            assert misalignment == 0
            kind = meta["edge_types"][0][edge["type"]]
            number = edge["name_or_index"]
            label = str(number) if kind == "element" else snapshot["strings"][number]
            if kind == "internal" and (pair := PAIR_NAME.fullmatch(label)):
                key, value, table = map(int, pair.groups())
                assert nodes[target]["id"] == value, label
                role = {key: "as key", table: "as table"}[node["id"]]
                halves[label].append(role)
                label = role
            print(name, kind, label, "->", names[target])
    assert all(sorted(roles) == ["as key", "as table"] for roles in halves.values()), halves


def main() -> None:
    kind, path = sys.argv[1:]
    with open(path, encoding="utf-8", errors="strict") as file:
        document = json.loads(file.read() + ("]" if kind == "cut" else ""), parse_constant=refuse)
    if kind == "snapshot":
        summarise_snapshot(document)
    else:
        summarise_events(document["traceEvents"] if kind == "trace" else document)


if __name__ == "__main__":
    main()
