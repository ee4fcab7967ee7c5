"""The add-in as a guest in Excel. The host checks each registration and callback as it comes."""

import random
from datetime import date

import pytest
from excel import OMITTED, Error, Integer, block, encode, encode_text
from linux import LIBRARY, close_to, figures, make
from swings import SWING
from trades import ENDLESS, LIVE, RISK_RUNS, TERMS, live_contract, live_model

ONE_CELL = (100, 0.05, 0.3, 0.2, 12, 4)


@pytest.fixture
def host(start_excel):
    with start_excel() as started:
        started.open()
        yield started


def test_open_close_and_open_again(host, clean_price):
    registered = host.functions
    for rounds in 1, 2, 3:
        assert host.send("xlAutoOpen") == 1
        assert host.send("functions") == registered
        formulas = [host.formula("MAV.VALUE", **LIVE), host.formula("MAV.VALUE")]
        for threads in 0, 2:
            assert host.recalculate(formulas, threads) == [clean_price, Error.VALUE]
        assert host.send("xlAutoRemove") == host.send("xlAutoClose") == 1
        host.send("unload")
        counts = host.send("counts")
        assert counts["names"] == counts["loaded"] == 0
        assert counts["threads_started"] == counts["threads_ended"] == 2 * rounds
        host.open()


def test_functions_outlive_an_exit_that_the_user_cancels(host, clean_price):
    assert host.send("xlAutoClose") == 1
    assert host("MAV.VALUE", **LIVE) == clean_price


def test_blocks_saved_in_one_process_price_in_another(excel, host, clean_price):
    saved = excel("MAV.BLACK.SCHOLES", 0.05, OMITTED, 0.3)
    assert host("MAV.VALUE", **LIVE | {"model": saved}) == clean_price


def test_version_and_name(excel):
    LIBRARY.mavopt_version.restype = LIBRARY.mavopt_last_error.restype
    version = LIBRARY.mavopt_version().decode()
    assert excel("MAV.VERSION") == version
    for action in 1, Integer(1):
        assert excel.send("manager_info", 1, encode(action)).startswith(f"mavopt {version}")
    assert excel.send("manager_info", 1, encode(2)) == Error.VALUE


def test_eight_threads_get_their_own_prices_and_reasons(excel):
    formulas, expected = [], []
    for spot in range(80, 120):
        formulas += [
            excel.formula("MAV.VALUE", **LIVE | {"spot": spot}),
            excel.formula("MAV.PRICE.WHY", -spot, *ONE_CELL[1:]),
        ]
        expected.append(figures(live_model(float(spot)), live_contract())["price"])
    results = excel.recalculate(formulas * 3, threads=8)
    assert results[::2] == close_to(expected * 3)
    assert [reason.split(";")[0] for reason in results[1::2]] == [f"spot is -{spot}" for spot in range(80, 120)] * 3


def test_every_result_is_freed_and_nothing_is_left_on_the_heap(host):
    formulas = [host.formula(name) for name in host.functions]
    formulas += [host.formula(name, **LIVE) for name in ("MAV.VALUE", "MAV.GREEKS", "MAV.EXERCISE")]
    formulas += [host.formula("MAV.AVERAGES", **SWING), host.formula("MAV.VALUE", **SWING | {"past_fixings": None})]
    formulas += [host.formula("MAV.ESTIMATES", "price", **LIVE)]
    formulas += [host.formula(name, *arguments, **LIVE) for name, arguments in RISK_RUNS.items()]
    formulas += [host.formula("MAV.VALUE.WHY", **LIVE | {name: "?"}) for name in LIVE]
    formulas += [host.formula("MAV.VALUE", **LIVE | {"engine": "binomial chain"})]
    host.recalculate(formulas)
    before = host.send("counts")
    host.recalculate(formulas * 20)
    after = host.send("counts")
    assert after["results"] == after["results_freed"] == 21 * len(formulas)
    assert after["heap_blocks"] == before["heap_blocks"] > 0


@pytest.mark.parametrize("engine", ["GPR-GHQ", "Longstaff-Schwartz", "binomial chain"])
def test_no_thread_is_started(host, engine):
    price = host("MAV.VALUE", 100, LIVE["model"], block(maturity=0.4, fixings=100, window=20), engine)
    assert isinstance(price, float)
    assert host.send("counts")["threads_started"] == 0


def test_a_risk_run_starts_no_thread(host):
    for name, arguments in RISK_RUNS.items():
        assert isinstance(host(name, *arguments, **LIVE), list)
    assert host.send("counts")["threads_started"] == 0


# The scenarios poll once for each row, and then in the library. The paths poll there first.
@pytest.mark.parametrize("poll", [1, 2, 3])
def test_escape_stops_a_risk_run_as_a_whole(host, poll):
    for name in "MAV.SCENARIOS", "MAV.EXPOSURE", "MAV.PATHS":
        host.send("escape_at", poll)
        assert host(name, *RISK_RUNS[name], **LIVE) == Error.NA
        assert host.send("counts")["polls"] == poll
        host.send("escape_at", poll)
        assert "Esc" in host(name + ".WHY", *RISK_RUNS[name], **LIVE)
        host.send("counts")


def test_escape_stops_a_calculation_and_the_next_one_runs(host, clean_price):
    host.send("escape_at", 4)
    assert host("MAV.BOUNDS", **ENDLESS) == Error.NA
    assert host.send("counts")["polls"] == 4
    host.send("escape_at", 1)
    assert host.recalculate([host.formula("MAV.BOUNDS", **ENDLESS)] * 8, threads=8) == [Error.NA] * 8
    assert "Esc" in host("MAV.BOUNDS.WHY", **ENDLESS)
    host.send("escape_at", 0)
    assert host("MAV.VALUE", **LIVE) == clean_price


def test_a_decimal_comma_in_windows_settles_the_other_ambiguity(host):
    model, contract = make("model", "black_scholes", 1.234, 0.05, 0.0, 0.3), make("contract", "uniform", 0.2, 12, 4)
    expected = close_to(figures(model, contract)["price"])
    for mark, other in (",", "."), (".", ","):
        host.send("decimal_mark", encode_text(mark))
        assert host("MAV.PRICE", f"1{mark}234", *ONE_CELL[1:]) == expected
        assert host("MAV.PRICE", f"1{other}234", *ONE_CELL[1:]) == Error.VALUE


def damaged(value, generator):
    """One of its cells is changed, or all of it."""
    cells = [None, True, 0, -1, 0.5, 3, 1e308, -1e308, 5e-324, 2**32 + 5, date(2027, 1, 7), Error.REF, Integer(2)]
    cells += ["", " ", "x", "window", "model", "1e999", "nan", "(", "-", "%", ":", "\ud800", "9" * 32767, "é" * 32767]
    if not isinstance(value, list) or generator.random() < 0.3:
        height, width = generator.randint(1, 3), generator.randint(1, 3)
        return [generator.choices(cells, k=width) for _ in range(height)]
    rows = [list(row) for row in value]
    row = generator.choice(rows)
    row[generator.randrange(len(row))] = generator.choice(cells)
    return rows


# MAV.AVERAGES reads all of a swing and its market, without the cost of pricing whatever the damage has made of it.
@pytest.mark.parametrize(("function", "trade", "kind"), [("MAV.VALUE", LIVE, float), ("MAV.AVERAGES", SWING, list)])
def test_random_damage_gives_a_result_or_an_error_with_a_reason(excel, function, trade, kind):
    generator = random.Random(1)
    outcomes = set()
    for _ in range(400):
        name = generator.choice(excel.functions["MAV.VALUE"])
        shown, reason = excel.failure(function, **trade | {name: damaged(trade.get(name), generator)})
        assert isinstance(shown, kind) if reason == "OK" else isinstance(shown, Error) and 20 < len(reason) < 600
        outcomes.add(float if reason == "OK" else shown)
    assert outcomes == {float, Error.VALUE, Error.NUM, Error.REF}


def test_a_damaged_table_of_moves_or_trades_gives_a_result_or_a_reason(excel):
    generator = random.Random(2)
    quick = LIVE | {"engine": block(engine="GPR-GHQ", design_points=16)}
    moves = [["scenario", "prices", "2027-01-15 (absolute)", "rate"], ["up", 0.1, 1, 0.01], ["down", -0.1, None, 0]]
    trades = [["trade", "quantity", *TERMS], ["first", 2, *TERMS.values()], ["second", -1, *TERMS.values()]]
    book = excel("MAV.BOOK", trades, LIVE["terms"], "third", 3)
    profile = quick | {"dates": date(2027, 1, 12), "paths": 4}
    for function, others, name, table in (
        ("MAV.SCENARIOS", quick, "moves", moves),
        ("MAV.EXPOSURE", profile, "terms", book),
    ):
        outcomes = set()
        for _ in range(200):
            shown, reason = excel.failure(function, **others | {name: damaged(table, generator)})
            assert isinstance(shown, list) if reason == "OK" else isinstance(shown, Error) and len(reason) > 20
            outcomes.add(list if reason == "OK" else shown)
        assert outcomes >= {list, Error.VALUE, Error.REF}
