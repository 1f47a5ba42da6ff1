"""Usage: public_part.py WHOLE OUTPUT [RECORD]

Reduces abidw's description of the library to what the public headers show, with no paths in it.

Given the recorded ABI, it also cuts the structs that can grow back to their recorded size, so that
abidiff needs no suppression: one for appended fields would hide other changes to the same struct.
"""

import sys
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

# Callers pass the size of each, except the last two, which only the library creates.
GROWABLE = ("tn_binding", "tn_layout", "tn_options", "tn_stats", "tn_event", "tn_mutator")


def make_private_structs_opaque(corpus: Element) -> None:
    for struct in corpus.findall(".//class-decl[@filepath]"):
        if "include/tenure/" not in struct.attrib["filepath"]:
            kept = {key: struct.attrib[key] for key in ("name", "is-struct", "id")}
            struct.clear()
            struct.attrib.update(kept, **{"is-declaration-only": "yes"})


def reachable_types(corpus: Element, functions: list[Element]) -> list[Element]:
    types = {element.attrib["id"]: element for element in corpus.findall("abi-instr/*[@id]")}
    reached: set[str] = set()
    pending = list(functions)
    while pending:
        for element in pending.pop().iter():
            used = element.get("type-id")
            if used in types and used not in reached:
                reached.add(used)
                pending.append(types[used])
    return [types[used] for used in sorted(reached)]


def exported_functions(corpus: Element) -> list[Element]:
    """If the library calls a function from an earlier file than the one that defines it, abidw
    keeps only that file's declaration, and does not tie it to the symbol. abidiff would then not
    compare its types."""
    declared = {function.attrib["name"]: function
                for function in corpus.findall("abi-instr/function-decl")}
    names = sorted(symbol.attrib["name"] for symbol in corpus.findall("elf-function-symbols/*"))
    for name in names:
        declared[name].attrib.update({"mangled-name": name, "elf-symbol-id": name})
    return [declared[name] for name in names]


def keep_public_part(corpus: Element) -> None:
    make_private_structs_opaque(corpus)
    functions = exported_functions(corpus)
    unit = Element("abi-instr", {"address-size": "64", "path": "tenure.h", "language": "LANG_C11"})
    unit.extend(reachable_types(corpus, functions) + functions)
    for element in unit.iter():
        for key in ("filepath", "line", "column"):
            element.attrib.pop(key, None)
    corpus[:] = [*corpus.findall("elf-function-symbols"), *corpus.findall("elf-variable-symbols"),
                 unit]


def drop_appended_fields(corpus: Element, record: Element) -> None:
    """A field in what was padding stays, and so counts as a change: old callers never set it. So
    does a recorded field that was pushed past the end, or abidiff would see a harmless renaming."""
    for name in GROWABLE:
        path = f".//class-decl[@name='{name}'][@size-in-bits]"
        recorded = record.findall(path)[0]
        recorded_size = int(recorded.attrib["size-in-bits"])
        recorded_names = {member[0].get("name") for member in recorded}
        for struct in corpus.findall(path):
            struct[:] = [member for member in struct
                         if int(member.attrib["layout-offset-in-bits"]) < recorded_size
                         or member[0].get("name") in recorded_names]
            struct.set("size-in-bits", str(min(recorded_size, int(struct.attrib["size-in-bits"]))))


def main(whole: str, output: str, record: str | None = None) -> None:
    corpus = ElementTree.parse(whole).getroot()
    if record:
        drop_appended_fields(corpus, ElementTree.parse(record).getroot())
    keep_public_part(corpus)
    ElementTree.indent(corpus)
    with open(output, "w", encoding="utf-8") as file:
        print(ElementTree.tostring(corpus, encoding="unicode"), file=file)


if __name__ == "__main__":
    main(*sys.argv[1:])
