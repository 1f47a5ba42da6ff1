"""Reads as much C as the single-file release needs: tokens, and the names that a file declares.

It does not preprocess. So a name that a macro declares is not seen, and the brackets in each branch
of an #if must balance. Either mistake shows as an error when the release is compiled.

Tags have their own name space, so the name of one is written "struct x", "union x" or "enum x".
"""

import re
from typing import Iterator, NamedTuple

COMMENT = r"/\*.*?\*/|//[^\n]*"
LITERAL = r""""(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'"""
DIRECTIVE = rf"^[ \t]*#(?:{COMMENT}|{LITERAL}|\\\n|[^\n])*"
WORD_OR_MARK = rf"{COMMENT}|{LITERAL}|<[\w/]+\.h>|\.?\d[\w.]*|\w+|->|\S"
OPENERS, CLOSERS = ("(", "[", "{"), (")", "]", "}")
NOT_NAMES = ("__attribute__", "__asm__", "__typeof__", "_Alignas", "_Atomic", "_Static_assert",
             "void", "bool", "char", "int", "unsigned", "long", "double")
TAG_KEYWORDS = ("struct", "union", "enum")
ENDS_WITH_MEMBER = ("offsetof", "CONTAINER_OF")


class Token(NamedTuple):
    text: str
    start: int


class Declaration(NamedTuple):
    """One declaration or definition at file scope."""
    first: Token
    words: set[str]  # outside all brackets, where the storage class is
    declared: list[str]  # functions, variables or types
    defined: list[str]  # tags and enumerators


def is_name(text: str) -> bool:
    return text.isidentifier() and text not in NOT_NAMES


def tokens_of(source: str, with_directives: bool) -> list[Token]:
    pattern = WORD_OR_MARK if with_directives else f"(?P<skip>{DIRECTIVE})|{WORD_OR_MARK}"
    tokens = [Token(found[0], found.start())
              for found in re.finditer(pattern, source, re.DOTALL | re.MULTILINE)
              if not found.lastgroup and not found[0].startswith(("/*", "//"))]
    # Capitals between `struct` and its tag are a macro for an attribute.
    return [token for before, token in zip([Token("", 0), *tokens], tokens)
            if not (before.text in TAG_KEYWORDS and token.text.isupper())]


def nested(tokens: list[Token]) -> Iterator[tuple[int, list[int]]]:
    """Each token's index, with those of the brackets around it. A bracket is outside its pair."""
    around: list[int] = []
    for index, token in enumerate(tokens):
        if token.text in CLOSERS and around:
            around.pop()
        yield index, around
        if token.text in OPENERS:
            around.append(index)


def body_of(texts: list[str], bracket: int) -> str:
    """struct, union or enum if the bracket opens the body of one; otherwise an empty string."""
    if texts[bracket] != "{":
        return ""
    before = texts[bracket - 1]
    if before in TAG_KEYWORDS:
        return before
    return texts[bracket - 2] if is_name(before) and texts[bracket - 2] in TAG_KEYWORDS else ""


def declarations_of(source: str) -> Iterator[Declaration]:
    tokens = tokens_of(source, with_directives=False)
    texts = [token.text for token in tokens] + [""]
    current = None
    in_initializer = in_function = False
    for index, around in nested(tokens):
        before, text, after = texts[index - 1], texts[index], texts[index + 1]
        current = current or Declaration(tokens[index], set(), [], [])
        if in_function or in_initializer or not is_name(text):
            pass
        elif before in TAG_KEYWORDS:
            if after == "{":
                current.defined.append(f"{before} {text}")
        elif not around:
            current.words.add(text)
            is_result_type = texts[index + 1:index + 3] == ["(", "*"]
            if after in ("(", "[", "=", ",", ";", "__attribute__") and not is_result_type:
                current.declared.append(text)
        elif body_of(texts, around[-1]) == "enum" and before in ("{", ","):
            current.defined.append(text)
        elif around == [index - 2] and before == "*" and texts[index - 2] == "(":
            current.declared.append(text)  # a pointer to a function
        if around:
            continue
        if text == ";" or (text == "}" and in_function):
            yield current
            current, in_initializer, in_function = None, False, False
        elif text in ("=", ","):
            in_initializer = text == "="
        elif text == "{" and before == ")" and not in_initializer:
            in_function = True


def macros_of(source: str) -> dict[str, str]:
    """Each macro's name, with the rest of its first line."""
    return dict(re.findall(r"^[ \t]*#[ \t]*define[ \t]+(\w+)(.*)", source, re.MULTILINE))


def tags_used_in(source: str) -> set[str]:
    texts = [token.text for token in tokens_of(source, with_directives=True)]
    return {f"{before} {text}" for before, text in zip(texts, texts[1:])
            if before in TAG_KEYWORDS and is_name(text)}


def rename(source: str, names: dict[str, str]) -> str:
    """Members keep their names: a struct's may be spelt like a function, and be used elsewhere."""
    tokens = tokens_of(source, with_directives=True)
    texts = [token.text for token in tokens] + ["", ""]
    pieces, copied = [], 0
    for index, around in nested(tokens):
        before, text, after = texts[index - 1], texts[index], texts[index + 1]
        name = f"{before} {text}" if before in TAG_KEYWORDS else text
        if name not in names or before in (".", "->"):
            continue
        if around and body_of(texts, around[-1]) in ("struct", "union"):
            if after in (";", ",", "[", ":"):
                continue
        elif len(around) > 1 and body_of(texts, around[-2]) in ("struct", "union"):
            if texts[index - 2:index] == ["(", "*"]:
                continue
        if around and texts[around[-1] - 1] in ENDS_WITH_MEMBER and after == ")":
            continue
        pieces += [source[copied:tokens[index].start], names[name]]
        copied = tokens[index].start + len(text)
    return "".join(pieces) + source[copied:]
