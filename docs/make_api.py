"""Writes api.md from the docstrings of the public names."""

import inspect
import re
from pathlib import Path
from typing import Any

import discotex
import discotex.kerr
import discotex.schwarzschild

MODULES = [
    discotex,
    discotex.examples,
    discotex.hermite,
    discotex.series,
    discotex.plot,
    discotex.schwarzschild,
    discotex.kerr,
]
# Their members are those of DiscoTEX.
RELATIVES = ("DiscoIMP", "DiscoREX")


def prose(item: Any) -> str:
    """A numpydoc docstring as Markdown."""
    text, *sections = re.split(r"\n(\w+)\n-{4,}\n", inspect.getdoc(item) or "")
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        text += f"\n{title}:\n\n"
        for entry in re.split(r"\n(?=\S)", body.strip()):
            head, _, description = entry.partition("\n")
            text += " ".join([f"- `{head}`", *description.split()]) + "\n"
    return text.strip().replace("``", "`")


def signature(function: Any) -> str:
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for name, parameter in inspect.signature(function).parameters.items()
        if name != "self"
    ]
    return str(inspect.Signature(parameters)).replace("<factory>", "...")


def section(level: int, title: str, item: Any) -> str:
    return f"{'#' * level} `{title}`\n\n{prose(item)}"


def members(kind: type) -> list[str]:
    sections = []
    for name in dir(kind):
        owner = next(base for base in kind.__mro__ if name in vars(base))
        if name.startswith("_") or not owner.__module__.startswith("discotex"):
            continue
        member = getattr(kind, name)
        title = f"{kind.__name__}.{name}"
        if inspect.isroutine(member) and callable(member):
            sections.append(section(4, title + signature(member), member))
        elif hasattr(member, "__get__") and not inspect.ismemberdescriptor(member):
            sections.append(section(4, title, member))
    return sections


def is_result(kind: type) -> bool:
    """Only the package makes results, so their constructors are not public."""
    ancestors = {base.__name__ for base in kind.__mro__}
    results = {"Fit", "Frozen", "ModeFlux", "Peak", "Radiated", "Warning"}
    return bool(ancestors & results) and "Path" not in ancestors


def entry(name: str, item: Any) -> list[str]:
    if not inspect.isclass(item):
        return [section(3, name + signature(item), item)]
    title = name if is_result(item) else name + signature(item)
    listed = [] if name in RELATIVES else members(item)
    return [section(3, title, item), *listed]


def page() -> str:
    parts = [
        "# API reference",
        "This page is made from the docstrings by `docs/make_api.py`.",
    ]
    for module in MODULES:
        parts.append(section(2, module.__name__, module))
        shared = []
        for name in module.__all__:
            item = getattr(module, name)
            if callable(item) and item.__module__ == module.__name__:
                parts += entry(name, item)
            elif callable(item):
                shared.append(f"`{name}`")
        if shared:
            parts.append("### Shared names")
            parts.append(f"As in `discotex.schwarzschild`: {', '.join(shared)}.")
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page())
