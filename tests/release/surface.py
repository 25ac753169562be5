"""The public surface of the code that is imported, as plain facts.

`python -m tests.release.surface` prints it. Run in a release's checkout, that makes the release's
file in `surfaces/`.
"""

import dataclasses
import inspect
import json
import pkgutil
import runpy
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer
import yaml
from pydantic import TypeAdapter

import estimators
from flows.settings import Settings
from flows.settings.fields import settings_fields
from transforms.capacity import SITE_TABLES
from transforms.catalogue import TABLES
from warehouse.contracts import SOURCES

CHECKOUT = Path(estimators.__file__).parents[1]


def surface():
    return {
        "commands": dict(_commands(typer.main.get_command(_app()), "wagonlife")),
        "settings": dict(_settings()),
        "sources": {name: _source(source) for name, source in SOURCES.items()},
        "tables": {t.name: _table(t) for t in (*TABLES.values(), *SITE_TABLES) if t.published},
        "python": dict(_python()),
        "deployments": dict(_deployments()),
    }


def _app():
    # Found through `python -m flows`, wherever the command line lives.
    return inspect.getmodule(runpy.run_module("flows")["main"]).app


def _commands(command, name):
    options = {}
    for place, parameter in enumerate(command.params):
        positional = parameter.param_type_name == "argument"
        facts = {
            "required": parameter.required,
            "takes_value": not getattr(parameter, "is_flag", False),
            "default": _plain(parameter.default),
            "variable": parameter.envvar,
            "choices": _choices(parameter.type_descriptor.annotation),
        }
        flags = [f"argument {place}"] if positional else parameter.opts + parameter.secondary_opts
        options |= dict.fromkeys(flags, facts)
    yield name, options
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(subcommand, f"{name} {word}")


def _choices(annotation):
    return list(get_args(annotation)) if get_origin(annotation) is Literal else []


def _settings():
    for table, name, field in settings_fields(Settings):
        schema = TypeAdapter(field.annotation).json_schema()
        yield (
            ".".join((*table, name)),
            {
                "required": field.is_required(),
                "types": sorted(set(_found(schema, "type"))),
                "choices": sorted(set(_found(schema, "enum"))),
            },
        )


def _found(schema, keyword):
    if isinstance(schema, dict):
        value = schema.get(keyword, [])
        yield from [value] if isinstance(value, str) else value
    for inner in schema.values() if isinstance(schema, dict) else schema:
        if isinstance(inner, dict | list):
            yield from _found(inner, keyword)


def _source(source):
    return {c.name: {"type": c.type, "required": not c.nullable} for c in source.columns}


def _table(table):
    return {
        "key": " ".join(table.key),
        "in_history": table.accumulates,
        "columns": {column.name: column.type for column in table.columns},
    }


def _python():
    packages = [
        f"estimators.{m.name}" for m in pkgutil.iter_modules(estimators.__path__) if m.ispkg
    ]
    for package in map(import_module, ["estimators", *packages]):
        for name in package.__all__:
            yield from _described(f"{package.__name__}.{name}", getattr(package, name))


def _described(name, value):
    is_error = inspect.isclass(value) and issubclass(value, Exception)
    yield name, _signature(value) if callable(value) and not is_error else None
    if inspect.isclass(value):
        ours = [base for base in value.__mro__ if base.__module__.startswith("estimators")]
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        members = {*(key for base in ours for key in vars(base)), *(f.name for f in fields)}
        for member in sorted(key for key in members if not key.startswith("_")):
            found = getattr(value, member, None)
            is_method = inspect.isfunction(found) or inspect.ismethod(found)
            yield f"{name}.{member}", _signature(found) if is_method else None


def _signature(function):
    return {
        name: {
            "place": None if parameter.kind is parameter.KEYWORD_ONLY else place,
            "required": parameter.default is parameter.empty and "VAR" not in parameter.kind.name,
            "default": None if parameter.default is parameter.empty else _plain(parameter.default),
        }
        for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items())
    }


def _deployments():
    for deployment in yaml.safe_load((CHECKOUT / "prefect.yaml").read_bytes())["deployments"]:
        module, _, name = deployment["entrypoint"].rpartition(".")
        flow = getattr(import_module(module), name)
        yield (
            f"{flow.name}/{deployment['name']}",
            {"entrypoint": deployment["entrypoint"], "parameters": _signature(flow.fn)},
        )


def _plain(value):
    return value if value is None or isinstance(value, bool | int | str) else str(value)


if __name__ == "__main__":
    # A line for each name, so that the file can be read and searched.
    parts = (
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(facts)}" for name, facts in names.items())
        + "\n}"
        for part, names in surface().items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
