"""The manual's reference to every public name in Python, from `__all__` and the docstrings."""

import ast
import inspect
import pkgutil
import re
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any

import estimators

_SECTIONS = {"Args": "Argument", "Attributes": "Attribute"}
_WIDEST_SIGNATURE = 88


def public_packages() -> list[ModuleType]:
    inner = (f"estimators.{m.name}" for m in pkgutil.iter_modules(estimators.__path__) if m.ispkg)
    return [import_module(name) for name in ("wagonlife", "estimators", *inner)]


def reference_blocks() -> Iterator[str]:
    """A name that several packages export is described under the first of them."""
    described: dict[int, str] = {}
    for package in public_packages():
        yield f"## `{package.__name__}`"
        yield from _prose(package.__doc__)
        for name in sorted(package.__all__, key=lambda name: (not name.islower(), name)):
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            if callable(value) and (first := described.setdefault(id(value), path)) != path:
                yield f"`{name}` is [`{first}`](#{first.replace('.', '').lower()})."
            else:
                yield f"### `{path}`"
                yield from _entry(name, value)


def _entry(name: str, value: Any) -> Iterator[str]:
    if not callable(value):
        yield _constant(name, value)
        return
    if not inspect.isclass(value) or _is_made_by_users(value):
        yield f"```python\n{_signature(name, value)}\n```"
    yield from _prose(value.__doc__)
    if not inspect.isclass(value):
        return
    members: dict[str, Any] = {}
    for base in reversed(value.__mro__):
        if base is not value and (public := _public_name(base)):
            members.clear()
            yield f"It has all that [`{base.__name__}`](#{public.replace('.', '').lower()}) has."
        elif base.__module__.startswith("estimators"):
            members |= {key: x for key, x in vars(base).items() if not key.startswith("_")}
            if base is not value:
                yield from _prose(base.__doc__)
    rows = [row for key, member in members.items() if (row := _member(key, member))]
    # With no docstring, a member is described among the attributes or by the class that it extends.
    described = f"{value.__doc__} {' '.join(dir(value.__mro__[1]))}"
    if rows := [row for row in rows if row[1] or row[0].partition("(")[0] not in described]:
        yield _table("Member", rows)


def _public_name(kind: type) -> str | None:
    owners = (p.__name__ for p in public_packages() if getattr(p, kind.__name__, None) is kind)
    return next((f"{owner}.{kind.__name__}" for owner in owners), None)


def _is_made_by_users(kind: type) -> bool:
    """Results have constructors too, but only the estimators call them."""
    is_result = "__repr__" in vars(kind) and "__init__" in vars(kind)
    return not issubclass(kind, Exception) and (
        hasattr(kind, "__dataclass_fields__") or not is_result
    )


def _member(name: str, member: Any) -> tuple[str, str] | None:
    if isinstance(member, property | cached_property):
        return name, member.__doc__ or ""
    function = getattr(member, "__func__", member)
    if inspect.isfunction(function):
        return f"{name}({', '.join(_parameters(function))})", function.__doc__ or ""
    return None


def _constant(name: str, value: Any) -> str:
    if name == "__version__":
        return "The installed version, as text."
    if isinstance(value, dict):
        return f"A dictionary with the keys {', '.join(f'`{key}`' for key in value)}."
    return f"`{value!r}`"


def _signature(name: str, value: Any) -> str:
    parameters = _parameters(value)
    returned = "" if inspect.isclass(value) else _returned(value)
    result = returned and f" -> {returned}"
    if len(line := f"{name}({', '.join(parameters)}){result}") <= _WIDEST_SIGNATURE:
        return line
    return "\n".join([f"{name}(", *(f"    {each}," for each in parameters), f"){result}"])


def _returned(function: Any) -> str:
    """As the source writes it, since the alias of a type says more than its expansion."""
    (definition,) = ast.parse(inspect.getsource(function)).body
    returns = getattr(definition, "returns", None)
    return ast.unparse(returns).strip("'") if returns else ""


def _parameters(function: Any) -> list[str]:
    written: list[str] = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY and not any(x[0] == "*" for x in written):
            written.append("*")
        stars = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}.get(parameter.kind.name, "")
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        written += [] if name in ("self", "cls") else [f"{stars}{name}{default}"]
    return written


def _prose(docstring: str | None) -> Iterator[str]:
    for block in filter(None, inspect.cleandoc(docstring or "").split("\n\n")):
        title, _, body = block.partition(":\n")
        if title in _SECTIONS:
            yield _table(_SECTIONS[title], re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", body, re.M))
        else:
            yield block


def _table(title: str, rows: list[tuple[str, str]]) -> str:
    cells = ((name, " ".join(text.split()).replace("|", "&#124;")) for name, text in rows)
    return "\n".join(
        [f"| {title} | Meaning |", "| --- | --- |", *(f"| `{a}` | {b} |" for a, b in cells)]
    )
