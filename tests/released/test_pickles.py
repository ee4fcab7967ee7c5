"""What a release pickled opens with today's package, and still means the same."""

import pickle
import re
import runpy
from collections.abc import Iterable
from typing import Any

import pytest
from compare import differences
from harness import TESTED, each_part, each_release
from release import HERE, Release, data_of
from tolerances import LABELS

import mavopt

# Lists a value of each class, with every field set, as VERSION_1 and so on. It came with release 2.
STORED = "bindings/python/tests/stored.py"
ABSTRACT = {"Contract", "Model", "Pricer", "WindowContract"}


def valued(pricer: mavopt.Pricer, model: mavopt.Model, contract: mavopt.Contract, *, greeks: bool) -> mavopt.Result:
    return (pricer.greeks if greeks else pricer.price)(model, contract)


def pickled_book(release: Release, part: int) -> bytes:
    """Each trade with its result, and the kind of tolerance that its price needs."""

    def write() -> bytes:
        book = data_of(part, "book.py")
        return pickle.dumps([(kind, *trade, valued(*trade, greeks=book["GREEKS"])) for kind, *trade in book["TRADES"]])

    return release.recorded(f"book-{part}.pickle", write)


def flattened(value: Any) -> list[float]:
    return [number for part in value for number in flattened(part)] if isinstance(value, tuple) else [value]


def shown(result: mavopt.Result, names: Iterable[str]) -> str:
    return "".join(f"{name} = {number:.8f}\n" for name in names for number in flattened(getattr(result, name)))


@each_part
def test_pickled_trades_have_the_figures_of_their_pickled_results(release: Release, part: int) -> None:
    book = pickle.loads(pickled_book(release, part))
    assert len(book) == len(data_of(part, "book.py")["TRADES"])
    for kind, pricer, model, contract, stored in book:
        names = stored.as_dict()
        result = valued(pricer, model, contract, greeks="delta" in names)
        kinds = {"^(price|hold_value) =": kind, **LABELS}
        assert differences(shown(result, names), shown(stored, names), kinds) == [], (pricer, model, contract)


def classes_of(release: Release) -> set[str]:
    exports = (release.sources / "bindings/python/src/mavopt/__init__.py").read_text()
    return set(re.findall(r'^    "([A-Z]\w+)",$', exports, re.MULTILINE)) - ABSTRACT


@pytest.mark.parametrize("release", [one for one in TESTED if (one.sources / STORED).exists()], ids=str)
def test_a_pickle_of_each_class_opens_as_the_same_value(release: Release) -> None:
    lists = runpy.run_path(str(release.sources / STORED))
    values = [value for part in release.parts for value in lists[f"VERSION_{part}"]]
    errors = [getattr(mavopt, name)("why") for name in sorted(classes_of(release)) if name.endswith("Error")]
    pickled = release.recorded("values.pickle", lambda: pickle.dumps([values, errors]))

    opened_values, opened_errors = pickle.loads(pickled)
    assert opened_values == values
    assert [(type(one), one.status, str(one)) for one in opened_errors] == [
        (type(one), one.status, "why") for one in errors
    ]
    # The books hold the results. A pickle writes a class's name after its length.
    everything = pickled + pickled_book(release, release.number)
    assert {name for name in classes_of(release) if bytes([len(name)]) + name.encode() not in everything} == set()


@each_release
def test_the_packages_own_pickles_are_still_those_that_the_release_wrote(release: Release) -> None:
    written = {path.name: path.read_bytes() for path in release.sources.glob("bindings/python/tests/*.pickle")}
    assert written
    assert {name: (HERE.parents[1] / "bindings/python/tests" / name).read_bytes() for name in written} == written
