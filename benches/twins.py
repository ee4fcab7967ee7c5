"""The same pricers, models and contracts in another version of the package."""

import importlib.util
import sys
from dataclasses import dataclass, fields, is_dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any


@dataclass(frozen=True)
class Recipe:
    """A class of the package by name, and the arguments that are set."""

    name: str
    arguments: dict[str, object]


def describe(value: object) -> object:
    if is_dataclass(value):
        given = {field.name: getattr(value, field.name) for field in fields(value)}
        return Recipe(type(value).__name__, {name: describe(one) for name, one in given.items() if one is not None})
    return type(value)(map(describe, value)) if isinstance(value, list | tuple) else value


def build(package: ModuleType, value: object) -> Any:
    if isinstance(value, Recipe):
        return getattr(package, value.name)(**{name: build(package, one) for name, one in value.arguments.items()})
    return type(value)(build(package, one) for one in value) if isinstance(value, list | tuple) else value


class Twins:
    """Another version's package, loaded beside today's."""

    def __init__(self, site: Path) -> None:
        spec = importlib.util.spec_from_file_location("other_mavopt", site / "mavopt" / "__init__.py")
        if spec is None or spec.loader is None or not (site / "mavopt").is_dir():
            raise SystemExit(f"there is no package in {site}")
        self.package = importlib.util.module_from_spec(spec)
        sys.modules[spec.name] = self.package
        spec.loader.exec_module(self.package)

    def twin(self, call: partial[Any]) -> partial[Any]:
        """That version's form of a pricer's method with its arguments."""
        method: Any = call.func
        pricer, *arguments = build(self.package, describe([method.__self__, *call.args]))
        return partial(getattr(pricer, method.__name__), *arguments)
