"""The public declarations of the installed C++ headers."""

import re

FOLDER = "gr-bscreader/include/gnuradio/bscreader"
_CLASS = re.compile(r"^(class|struct) (?:BSCREADER_API )?(\w+)([^{;]*)\{(.*?)^\};", re.M | re.S)


def without_comments(text):
    return re.sub(r"//.*|/\*(?s:.*?)\*/", "", text)


def member_facts(kind, name, body):
    sections = re.split(r"\b(public|protected|private):", body)
    access = ["public" if kind == "struct" else "private", *sections[1::2]]
    text = "".join(s for s, a in zip(sections[::2], access, strict=True) if a == "public")
    # Whether a function is defined in the header is no concern of its callers.
    text = re.sub(r"(\)(?:\s*const)?)\s*\{(?:[^{}]|\{[^{}]*\})*\}", r"\1;", text)
    place = 0
    for declaration in filter(None, (" ".join(piece.split()) for piece in text.split(";"))):
        if enum := re.fullmatch(r"enum (\w+) \{(.*)\}", declaration):
            for value, item in enumerate(enum[2].split(",")):
                yield f"{name}::{enum[1]} has {item.strip()} in place {value}"
        elif "(" in declaration or declaration.startswith("using "):
            yield f"{name} declares {declaration}"
        else:
            # Braces initialise a struct's members in order.
            yield f"{name} has {declaration} in place {place}"
            place += 1


def classes_of(path):
    """Those that including the header brings in."""
    text = without_comments(path.read_text())
    names = {match[2] for match in _CLASS.finditer(text)}
    for included in re.findall(r"#include <gnuradio/bscreader/(.+)>", text):
        names |= classes_of(path.with_name(included))
    return names


def facts(root):
    for path in sorted((root / FOLDER).glob("*.h")):
        text = without_comments(path.read_text())
        yield from (f"{path.name} defines {name}" for name in re.findall(r"#define (\w+)", text))
        yield from (f"{path.name} gives {name}" for name in sorted(classes_of(path)))
        for kind, name, bases, body in _CLASS.findall(text):
            namespace = re.search(r"namespace (\S+)", text)[1]
            yield " ".join(f"{name} is in {namespace} {bases}".split())
            yield from member_facts(kind, name, body)
