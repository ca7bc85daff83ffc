"""Prints the public interface of the installed discotex as JSON."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
from importlib import import_module
from importlib.metadata import entry_points

MODULES = ["", ".examples", ".hermite", ".series", ".plot", ".schwarzschild", ".kerr"]
# Only the package makes these, so their constructors are not public.
RESULTS = {
    "ConvergenceStudy",
    "Fluxes",
    "ForceComponents",
    "HarmonicField",
    "LinearSolution",
    "ModeFlux",
    "ParticleLimit",
    "Peak",
    "Radiated",
    "Redshift",
    "ResolutionWarning",
    "SelfForce",
    "Signal",
    "Solution",
    "Waveform",
}


def parameters(item):
    """Each parameter as `name`, or `name=default`; after a `*` if keyword-only."""
    if not callable(item) or item.__name__ in RESULTS:
        return []
    listed = []
    for name, parameter in inspect.signature(item).parameters.items():
        star = "*" if parameter.kind is parameter.KEYWORD_ONLY else ""
        has_default = parameter.default is not parameter.empty
        default = f"={parameter.default!r}" if has_default else ""
        if name != "self":
            listed.append(star + name + default)
    return listed


def members(kind):
    """The public attributes that a class of the package adds to Python's own."""
    found = set(dir(kind)) - set(dir(Warning))
    if dataclasses.is_dataclass(kind):
        found |= {field.name for field in dataclasses.fields(kind)}
    return sorted(name for name in found if not name.startswith("_"))


def names():
    """Every public name, with its parameters."""
    listing = {}
    for suffix in MODULES:
        module = import_module("discotex" + suffix)
        for name in module.__all__:
            item = getattr(module, name)
            path = f"{module.__name__}.{name}"
            listing[path] = parameters(item)
            for member in members(item) if inspect.isclass(item) else ():
                listing[f"{path}.{member}"] = parameters(getattr(item, member, None))
    return listing


def flags():
    """The flags that each command's help lists."""
    main = entry_points(group="console_scripts")["discotex"].load()

    def help_text(*command):
        text = io.StringIO()
        with contextlib.redirect_stdout(text), contextlib.suppress(SystemExit):
            main([*command, "--help"])
        return text.getvalue().partition("examples:")[0]

    commands = re.findall(r"^    ([a-z-]+)", help_text(), re.M)
    texts = {"": help_text()} | {command: help_text(command) for command in commands}
    return {
        command: sorted(set(re.findall(r"--[a-z][a-z-]*", text)))
        for command, text in texts.items()
    }


if __name__ == "__main__":
    print(json.dumps({"names": names(), "flags": flags()}, indent=1))
