"""Write docs/reference.md, the index of the public names: `python scripts/reference.py`.

The manual's site adds `docstrings_page`, which has each docstring in full.
"""

import importlib
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import mesa

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
PACKAGES = [
    "equilibrium",
    "abm",
    *(f"experiments.{name}" for name in ("animation", "figures", "judging", "reports", "studies", "sweeps")),
]


def page() -> str:
    lines = [
        "# Python reference",
        "",
        "These names keep working in later releases, with the attributes that their docstrings describe.",
        "All other names are internal. `help(name)` shows a docstring, and so does the site that",
        "`make docs` builds.",
    ]
    for package in map(importlib.import_module, PACKAGES):
        lines += ["", f"## {package.__name__}", "", _first_line(package), ""]
        lines += [_entry(name, getattr(package, name)) for name in package.__all__]
    return "\n".join(lines) + "\n"


def _entry(name: str, thing: Any) -> str:
    if not callable(thing):
        return f"- `{name}` is `{thing!r}`."
    arguments = _arguments(thing) if _is_called(name, thing) else ""
    entry = f"- `{name}{arguments}`: {_first_line(thing)}"
    if members := [f"`{member}`" for member, _ in _members(thing)]:
        entry += f" Members: {', '.join(members)}."
    return entry


def docstrings_page() -> str:
    lines = ["# Python docstrings", "", "This page has what `help(name)` says about each public name."]
    for package in map(importlib.import_module, PACKAGES):
        lines += ["", f"## {package.__name__}", "", _first_line(package)]
        for name in package.__all__:
            lines += ["", f"### {name}", "", *_described(name, getattr(package, name))]
    return "\n".join(lines) + "\n"


def _described(name: str, thing: Any) -> Iterator[str]:
    if not callable(thing):
        yield f"`{thing!r}`"
        return
    yield "```text"
    if _is_called(name, thing):
        yield from (name + _arguments(thing), "")
    yield inspect.cleandoc(thing.__doc__)
    if inspect.isclass(thing) and issubclass(thing, mesa.Agent):
        yield from ("", _MADE_BY_THE_MODEL)
    yield "```"
    if members := list(_members(thing)):
        yield from ("", "| Member | Meaning |", "|---|---|")
    for member, function in members:
        arguments = _arguments(function) if callable(getattr(thing, member)) else ""
        meaning = _first_line(function).replace("|", "\\|")
        yield f"| `{member}{arguments}` | {meaning} |"


def _is_called(name: str, thing: Any) -> bool:
    """Whether users call it themselves, as they do a function, a rule or a shock."""
    if inspect.isfunction(thing) or name in _BUILT_BY_USERS:
        return True
    return hasattr(thing, "choose") or hasattr(thing, "applied_to")


_MADE_BY_THE_MODEL = (
    "Only the model constructs agents, so the constructor is internal and may change.\n"
    "To change what an agent does, give `ReliefModel` a rule."
)
_BUILT_BY_USERS = {"CustomCost", "Limit", "Outcome", "ReliefModel", "Sweep", "Term", "Units"}
_INTERNAL = {
    "applied_to",
    "costs",
    "deregister_agent",
    "flows_on",
    "from_collector",
    "limit_table",
    "may_go_unmet",
    "of_options",
    "party",
}


def _members(kind: Any) -> Iterator[tuple[str, Callable[..., Any]]]:
    """The public methods and properties of a class, each with its function."""
    if not inspect.isclass(kind):
        return
    for name, member in vars(kind).items():
        function = next(
            (getattr(member, part) for part in ("fget", "func", "__func__") if hasattr(member, part)), member
        )
        if (
            not name.startswith("_")
            and name not in _INTERNAL
            and inspect.isfunction(function)
            and function.__doc__
        ):
            yield name, function


def _arguments(function: Callable[..., Any]) -> str:
    """Without types, which each Python and NumPy prints in its own way."""
    signature = inspect.signature(function.__init__ if inspect.isclass(function) else function)
    kept = [
        each.replace(annotation=each.empty)
        for name, each in signature.parameters.items()
        if name not in ("self", "cls")
    ]
    return str(signature.replace(parameters=kept, return_annotation=signature.empty))


def _first_line(thing: Any) -> str:
    return " ".join(inspect.cleandoc(thing.__doc__).split("\n\n")[0].split())


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
