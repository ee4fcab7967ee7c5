"""The paths and the exposure of a book are those of the Linux library."""

from collections.abc import Callable
from ctypes import byref, c_double, c_void_p
from datetime import date, timedelta
from typing import Any

import pytest
from excel import OMITTED, Error, Excel, block, column, serial, transposed
from linux import call, close_to, make, read
from swings import SWING, TERMS, Rows, day, deliveries, linux_contract, linux_model, linux_pricer, terms
from trades import LIVE, TODAY, years

SPOT, VALUE, CASH, VOLUME = range(4)
DAYS, PATHS = [0, 3, 6, 30], 50
DATES = column([day(days) for days in DAYS])
SWAP = {"start_date": day(1), "end_date": day(5), "daily_min": -2, "daily_max": -2, "strike": 32}
CALL = {"start_date": day(0), "expiry_date": day(5), "window": 2}


def blotter(**trades: dict[str, Any]) -> Rows:
    """A row for each trade, under the names of all their terms."""
    names = list(dict.fromkeys(name for trade in trades.values() for name in trade))
    return [["trade", *names], *([name, *map(trade.get, names)] for name, trade in trades.items())]


BOOK = SWING | {"terms": blotter(supply=TERMS, hedge=SWAP, call=CALL)}


@pytest.fixture(scope="module")
def simulation() -> c_void_p:
    swap = deliveries(range(1, 6), volumes=([-2], [-2]), strikes=[32])
    contracts = (c_void_p * 3)(linux_contract(), swap, make("contract", "new", years([0, 1, 2, 5]), 2))
    handle = c_void_p()
    call("simulate", linux_pricer(), linux_model(), contracts, 3, years(DAYS), PATHS, byref(handle))
    return handle


def linux_paths(simulation: c_void_p, quantity: int, weights: dict[int, float]) -> list[list[float]]:
    """The weighted sum of these assets or contracts, by path and then by date."""
    sums, numbers = [[0.0] * len(DAYS) for _ in range(PATHS)], (c_double * PATHS)()
    for item, weight in weights.items():
        for time in range(len(DAYS)):
            call("simulation_read", simulation, quantity, item, time, PATHS, numbers)
            for path, number in enumerate(numbers):
                sums[path][time] += weight * number
    return sums


def test_the_profile_has_the_librarys_exposures(excel: Excel, simulation: c_void_p) -> None:
    quantiles = [0.975, 0.5, 0.0, 1.0]
    header, *rows = excel("MAV.EXPOSURE", DATES, PATHS, [quantiles], **BOOK)
    levels = [f"potential exposure {level}%" for level in (97.5, 50, 0, 100)]
    assert header == ["date", "mean value", "mean cash", "expected exposure", *levels]
    values, cash = (transposed(linux_paths(simulation, one, {0: 1, 1: 1, 2: 1})) for one in (VALUE, CASH))
    assert min(values[1]) < 0 < max(values[1])
    assert len(rows) == len(DAYS)
    for time, row in enumerate(rows):
        means = sum(values[time]) / PATHS, sum(cash[time]) / PATHS
        expected = read("simulation_expected_exposure", simulation, time)
        potential = [read("simulation_potential_exposure", simulation, time, quantile) for quantile in quantiles]
        assert row == close_to([serial(day(DAYS[time])), *means, expected, *potential])


def test_each_figure_has_the_librarys_paths_times_the_quantities(excel: Excel, simulation: c_void_p) -> None:
    book = blotter(supply=TERMS, hedge=SWAP | {"quantity": 0.5}, call=CALL | {"quantity": -10})
    figures: dict[str, tuple[int, dict[int, float]]] = {
        "spot oil": (SPOT, {1: 1}),
        "spot": (SPOT, {0: 1}),
        "value": (VALUE, {0: 1, 1: 0.5, 2: -10}),
        "cash": (CASH, {0: 1, 1: 0.5, 2: -10}),
        "volume": (VOLUME, {0: 1, 1: 0.5, 2: -10}),
        "value call": (VALUE, {2: -10}),
        "cash hedge": (CASH, {1: 0.5}),
        "volume supply": (VOLUME, {0: 1}),
    }
    header, *rows = excel("MAV.PATHS", DATES, PATHS, column(figures), **SWING | {"terms": book})
    assert header == ["figure", "path", *(serial(day(days)) for days in DAYS)]
    assert rows == [
        [label, path, *map(close_to, numbers)]
        for label, (quantity, weights) in figures.items()
        for path, numbers in enumerate(linux_paths(simulation, quantity, weights), 1)
    ]


def test_a_trade_bought_and_sold_nets_to_nothing(excel: Excel) -> None:
    book = blotter(bought=TERMS, sold=TERMS | {"quantity": -1})
    _, *rows = excel("MAV.EXPOSURE", DATES, PATHS, **SWING | {"terms": book})
    assert [row[1:] for row in rows] == [[0] * 4] * len(DAYS)


def test_one_trades_terms_are_a_book_and_the_defaults_are_4096_paths_and_95_percent(excel: Excel) -> None:
    dates = column([TODAY + timedelta(5)])
    header, row = excel("MAV.EXPOSURE", dates, **LIVE)
    assert header[-1] == "potential exposure 95%"
    assert [header, row] == excel("MAV.EXPOSURE", dates, 4096, 0.95, **LIVE)
    assert row[1] + row[2] == pytest.approx(excel("MAV.VALUE", **LIVE), rel=0.05)


def test_dates_are_sorted_and_taken_once(excel: Excel) -> None:
    shuffled = [["Dates", day(6), "2027-01-27", None, day(30), day(3), day(6)]]
    assert excel("MAV.EXPOSURE", shuffled, PATHS, **BOOK) == excel("MAV.EXPOSURE", DATES, PATHS, **BOOK)


def added(excel: Excel, book: object, *trades: tuple[object, ...]) -> object:
    for trade in trades:
        book = excel("MAV.BOOK", book, *trade)
    return book


BOOKS: dict[str, Callable[[Excel], object]] = {
    "across": lambda _: transposed(BOOK["terms"]),
    "without names": lambda _: [row[1:] for row in BOOK["terms"]],
    "with deal numbers": lambda _: [[row[0] if i == 0 else 7000 + i, *row[1:]] for i, row in enumerate(BOOK["terms"])],
    "one by one": lambda excel: added(
        excel, OMITTED, (block(**TERMS), "supply"), (excel("MAV.SWING", **SWAP),), (excel("MAV.TERMS", **CALL),)
    ),
    "a table and a block": lambda excel: added(excel, blotter(supply=TERMS, hedge=SWAP), (block(**CALL), "call", 1)),
    "a block and two more, with margins": lambda excel: added(
        excel, [[None, *row] for row in block(**TERMS)], (block(**SWAP),), ([[None, *row] for row in block(**CALL)],)
    ),
}


@pytest.mark.parametrize("layout", BOOKS)
def test_a_book_comes_in_any_layout(excel: Excel, layout: str) -> None:
    expected = excel("MAV.EXPOSURE", DATES, PATHS, **BOOK)
    assert isinstance(expected, list)
    assert excel("MAV.EXPOSURE", DATES, PATHS, **BOOK | {"terms": BOOKS[layout](excel)}) == expected


def test_trades_carry_tables_of_the_same_name(excel: Excel) -> None:
    def doubled(volume: int) -> Rows:
        return terms({"deliveries": [["date", "daily min", "daily max"], [day(1), volume, volume]]})["terms"]

    book = added(excel, OMITTED, (doubled(2), "low"), (doubled(3), "high", -2))
    figures = [["volume low", "volume high"]]
    _, low, high = excel("MAV.PATHS", column([day(0), day(1)]), 1, figures, **SWING | {"terms": book})
    assert (low[3] - low[2], high[3] - high[2]) == close_to((2, -6))


@pytest.mark.parametrize(
    ("changes", "error", "cause"),
    [
        ({"dates": OMITTED}, Error.VALUE, "dates has none"),
        ({"dates": column([day(1), day(-1)])}, Error.VALUE, "2027-01-26 is before the valuation date"),
        ({"valuation_date": OMITTED}, Error.VALUE, "valuation_date is blank"),
        ({"paths": 0}, Error.VALUE, "paths is 0; it must be at least 1"),
        ({"paths": 1e8}, Error.NUM, "memory"),
        ({"quantiles": 95}, Error.VALUE, "quantiles is 95; a quantile must be from 0 to 1"),
        ({"engine": "Longstaff-Schwartz"}, Error.NUM, "GPR-GHQ"),
        ({"terms": OMITTED}, Error.VALUE, "terms has no trade"),
        ({"terms": BOOK["terms"][:1]}, Error.VALUE, "terms has no trade"),
        ({"terms": BOOK["terms"][1:]}, Error.VALUE, "add [#All] to its name"),
        ({"terms": blotter(a=SWAP, A=CALL)}, Error.VALUE, "another trade is named A"),
        ({"terms": blotter(a=SWAP, b=CALL | {"window": Error.REF})}, Error.REF, "row 3, column 8 of terms is #REF!"),
        ({"terms": blotter(a=SWAP, b=CALL | {"quantity": "lots"})}, Error.VALUE, "trade b: quantity (row 3"),
        ({"terms": blotter(a=SWAP | {"quantity": -1e308})}, Error.VALUE, "at most 1e15 in size"),
        ({"terms": blotter(a=SWAP | {"window": 3})}, Error.VALUE, "the rest of the row gives swing terms"),
        ({"terms": blotter(a=SWAP, b=CALL | {"windows": 3})}, Error.VALUE, 'is "windows"; a heading must be trade'),
        ({"terms": blotter(a=CALL, b=SWAP | {"strike": None})}, Error.VALUE, "trade b: the delivery on 2027-01-28"),
        ({"terms": blotter(a=CALL, b=SWAP | {"yearly_min": 1})}, Error.NUM, "trade b: "),
    ],
)
def test_bad_input_is_named(excel: Excel, changes: dict[str, object], error: Error, cause: str) -> None:
    shown, reason = excel.failure("MAV.EXPOSURE", **BOOK | {"dates": DATES, "paths": PATHS} | changes)
    assert shown == error
    assert cause in reason


@pytest.mark.parametrize(
    ("figures", "cause"),
    [
        (OMITTED, "figures is blank; it must name one or more of value, cash, volume, spot, spot gas, spot oil"),
        ("value swap", "value hedge, cash hedge"),
    ],
)
def test_a_figure_must_be_one_of_the_books(excel: Excel, figures: object, cause: str) -> None:
    shown, reason = excel.failure("MAV.PATHS", DATES, PATHS, figures, **BOOK)
    assert shown == Error.VALUE
    assert cause in reason


def daily(count: int) -> list[list[date]]:
    return [[day(days)] for days in range(count)]


@pytest.mark.parametrize(
    ("function", "arguments", "error", "cause"),
    [
        ("MAV.PATHS", (daily(1), 1 << 19, [["value", "cash"]]), Error.VALUE, "1048577 rows and 3 columns"),
        ("MAV.PATHS", (daily(16383), 1, "spot"), Error.VALUE, "2 rows and 16385 columns"),
        ("MAV.PATHS", (daily(1), 2**53, "spot"), Error.VALUE, "ask for fewer paths"),
        ("MAV.PATHS", (daily(365), 100_000, "spot"), Error.NUM, "the engine's memory_limit is 2147483648"),
        ("MAV.EXPOSURE", (daily(1), 1, column([0.5] * 16381)), Error.VALUE, "ask for fewer quantiles"),
    ],
)
def test_a_table_that_is_too_large_is_refused_before_any_work(
    excel: Excel, function: str, arguments: tuple[object, ...], error: Error, cause: str
) -> None:
    excel.send("counts")
    shown, reason = excel.failure(function, *arguments, **BOOK)
    assert excel.send("counts")["polls"] == 0
    assert shown == error
    assert cause in reason


def test_a_table_as_wide_as_a_sheet_is_given(excel: Excel) -> None:
    header, _ = excel("MAV.EXPOSURE", daily(1), 1, column([0.5] * 16380), **BOOK)
    assert len(header) == 16384
