"""Each function, model, term and engine gives what the Linux library gives."""

from datetime import date, timedelta

import pytest
from excel import OMITTED, Error, block, column, serial
from linux import close_to, figures, make
from trades import (
    DAYS_TO_FIXINGS,
    HISTORY,
    HOLIDAYS,
    LIVE,
    PRICES,
    TODAY,
    live_contract,
    live_model,
    model,
    terms,
    years,
)

MODELS = {
    "black_scholes": (0.05, 0.02, 0.3),
    "clewlow_strickland": (0.05, 5.0, 0.5),
    "heston": (0.05, 0.01, 0.04, 1.5, 0.06, 0.7, -0.6),
    "rough_bergomi": (0.05, 0.01, 0.09, 0.07, 1.9, -0.9),
}
ENGINES = {
    "gpr_ghq": {"design_points": 96, "quadrature_nodes": 8, "variance_predictors": 3, "seed": 5},
    "longstaff_schwartz": {"paths": 3000, "degree": 3, "variance_predictors": 3, "seed": 2**40},
    "binomial_chain": {"seed": 5},
}
SMALL = block(maturity=0.1, fixings=10, window=4)


def worksheet_name(name):
    return "MAV." + name.upper().replace("_", ".")


def on(days):
    return [TODAY + timedelta(day) for day in days]


def curve(days, values):
    return [list(pillar) for pillar in zip(on(days), values, strict=True)]


def black_scholes(dividend_yield=0.0):
    return make("model", "black_scholes", 100.0, 0.05, dividend_yield, 0.3)


def test_one_cell_price(excel):
    expected = figures(black_scholes(), make("contract", "uniform", 0.2, 50, 10))
    assert excel.failure("MAV.PRICE", 100, 0.05, 0.3, 0.2, 50, 10) == (close_to(expected["price"]), "OK")
    expected = figures(black_scholes(0.02), make("contract", "uniform", 0.2, 12, 4, payoff=(0.0, -1.0, 101.0)))
    assert excel("MAV.PRICE", 100, 0.05, 0.3, 0.2, 12, 4, 0.02, "average put", 101) == close_to(expected["price"])


@pytest.mark.parametrize(
    ("name", "engine"),
    [(name, engine) for name in MODELS for engine in ENGINES if engine != "binomial_chain" or name == "black_scholes"],
)
def test_each_model_and_engine(excel, name, engine):
    settings = ENGINES[engine] | {"bound_paths": 500}
    blocks = (
        excel(worksheet_name(name), *MODELS[name]),
        excel("MAV.UNIFORM", 0.1, 10, 4),
        excel(worksheet_name(engine), **settings),
    )
    handles = make("model", name, 100.0, *MODELS[name]), make("contract", "uniform", 0.1, 10, 4)
    expected = figures(*handles, make("pricer", engine, **settings))
    assert excel("MAV.VALUE", 100, *blocks) == close_to(expected["price"])
    del expected["hold value"]
    assert dict(excel("MAV.BOUNDS", 100, *blocks)) == close_to(expected)


@pytest.mark.parametrize("name", MODELS)
def test_each_model_on_the_live_trade(excel, name):
    arguments = LIVE | {"model": excel(worksheet_name(name), *MODELS[name]), "forward_curve": OMITTED}
    expected = figures(make("model", name, 100.0, *MODELS[name]), live_contract())
    assert excel("MAV.VALUE", **arguments) == close_to(expected["price"])


def test_rough_bergomi_with_a_variance_curve_and_a_time_step(excel):
    rough = excel("MAV.ROUGH.BERGOMI", 0.05, 0.01, OMITTED, 0.07, 1.9, -0.9, 0.006)
    shown = excel("MAV.VALUE", 100, rough, SMALL, valuation_date=TODAY, variance_curve=curve([9, 40], [0.04, 0.16]))
    settings = {"max_time_step": 0.006, "forward_variance_curve": (years([9, 40]), [0.04, 0.16])}
    handle = make("model", "rough_bergomi", 100.0, *MODELS["rough_bergomi"], **settings)
    assert shown == close_to(figures(handle, make("contract", "uniform", 0.1, 10, 4))["price"])


def test_curves_replace_the_flat_parameters(excel):
    discount, volatility = ([0, 7, 30], [1, 0.999, 0.99]), ([6, 12], [0.5, 0.2])
    curves = {"discount_curve": curve(*discount), "volatility_curve": curve(*volatility)}
    handle = live_model(
        discount_curve=(years(discount[0]), discount[1]), volatility_curve=(years(volatility[0]), volatility[1])
    )
    expected = close_to(figures(handle, live_contract())["price"])
    assert excel("MAV.VALUE", **LIVE | curves) == expected
    assert excel("MAV.VALUE", **LIVE | curves | {"model": "Black-Scholes"}) == expected


@pytest.mark.parametrize(
    ("changes", "contract"),
    [
        (terms(payoff="put"), {"payoff": (-1.0, 1.0, 0.0)}),
        (terms(multiplier=0.95, spread=0.2), {"payoff": (1.0, -0.95, -0.2)}),
        (terms(payoff="put", multiplier=1.05, spread=0.2), {"payoff": (-1.0, 1.05, 0.2)}),
        (terms(payoff="average call", strike=101, spread=2), {"payoff": (0.0, 1.0, -99.0)}),
        (terms(payoff="average put", strike=103), {"payoff": (0.0, -1.0, 103.0)}),
        (terms(payoff="spot call", strike=99), {"payoff": (1.0, 0.0, -99.0)}),
        (terms(payoff="spot put", strike=103), {"payoff": (-1.0, 0.0, 103.0)}),
        (terms(lag=2), {"lag": 2}),
        (terms(window=9), {"window": 9}),
        (terms(exercise="European") | {"past_fixings": OMITTED}, {"exercise_times": years([14])}),
        (terms(exercise="weekly"), {"exercise_times": years([2, 9, 14])}),
        (terms(first_exercise_date=date(2027, 1, 16)), {"exercise_times": years([13, 14])}),
        ({"exercise_dates": column(on([-1, 1, 8]))}, {"exercise_times": years([1, 8])}),
        ({"holidays": date(2027, 1, 1)}, {"days": sorted([*DAYS_TO_FIXINGS, 12])}),
        (
            terms(start_date=date(2027, 1, 9)) | {"past_fixings": None},
            {"days": DAYS_TO_FIXINGS[3:], "past_fixings": []},
        ),
        (
            {"terms": block(window=3), "fixing_dates": column(on([-8, -6, -1, 3, 4, 10]))},
            {"days": [3, 4, 10], "window": 3, "past_fixings": [97.5, 99.5, 102.5]},
        ),
    ],
)
def test_each_term(excel, changes, contract):
    expected = figures(live_model(), live_contract(**contract))["price"]
    assert excel("MAV.VALUE", **LIVE | changes) == close_to(expected)


def test_uniform_terms_with_past_fixings_a_lag_and_one_exercise(excel):
    uniform = excel("MAV.UNIFORM", 0.1, 3, 6, "put", None, 1, 0.98, 1, "European")
    settings = {"payoff": (-1.0, 0.98, 1.0), "lag": 1, "exercise_times": [0.1], "past_fixings": PRICES}
    expected = figures(black_scholes(), make("contract", "uniform", 0.1, 3, 6, **settings))["price"]
    assert excel("MAV.VALUE", 100, LIVE["model"], uniform, past_fixings=[PRICES]) == close_to(expected)


def test_uniform_terms_take_prices_the_size_of_dates(excel):
    prices = [46010, 46012, 45870]
    contract = make("contract", "uniform", 0.1, 10, 4, payoff=(0.0, 1.0, 0.0), past_fixings=prices)
    uniform = excel("MAV.UNIFORM", 0.1, 10, 4, "average call", 0)
    shown = excel("MAV.VALUE", 100, LIVE["model"], uniform, past_fixings=[prices])
    assert shown == close_to(figures(black_scholes(), contract)["price"])


def test_a_valuation_on_a_saturday_has_no_fixing_and_no_exercise(excel):
    history = HISTORY + curve([0, 1, 2], [100.5, -3.0, 104.0])
    arguments = LIVE | {"valuation_date": date(2027, 1, 9), "past_fixings": history, "forward_curve": OMITTED}
    contract = live_contract([2, 3, 4, 5, 6, 10, 11], past_fixings=[price for _, price in history])
    hold = close_to(figures(black_scholes(), contract)["price"])
    assert excel("MAV.EXERCISE", **arguments) == [
        ["exercise today", False],
        ["exercise value", Error.NA],
        ["hold value", hold],
    ]


def test_the_last_day_is_worth_exactly_its_payoff(excel):
    last_day = excel("MAV.TERMS", date(2027, 1, 4), TODAY, 3)
    arguments = {"valuation_date": TODAY, "past_fixings": [[98, 100]]}
    assert excel("MAV.VALUE", 105, LIVE["model"], last_day, **arguments) == 4
    decision = excel("MAV.EXERCISE", 105, LIVE["model"], last_day, **arguments)
    assert decision == [["exercise today", True], ["exercise value", 4], ["hold value", 0]]


def test_holding_beats_a_small_payoff(excel):
    hold = close_to(figures(live_model(101.0), live_contract())["hold value"])
    expected = [["exercise today", False], ["exercise value", close_to(0.45)], ["hold value", hold]]
    assert excel("MAV.EXERCISE", **LIVE | {"spot": 101}) == expected


def test_greeks_are_labelled_and_in_order(excel):
    expected = figures(live_model(), live_contract(), work="greeks")
    rows = [[label, close_to(expected[label])] for label in ("price", "delta", "gamma", "vega", "rho", "theta")]
    rows += [[f"delta 2027-01-{day}", close_to(expected[pillar])] for pillar, day in enumerate([11, 15, 29])]
    assert excel("MAV.GREEKS", **LIVE) == rows


def test_bounds_need_no_engine(excel):
    expected = figures(live_model(), live_contract(), make("pricer", "gpr_ghq", bound_paths=20000))
    labels = "price", "lower bound", "lower bound error", "upper bound", "upper bound error", "half-width"
    assert excel("MAV.BOUNDS", **LIVE) == [[label, close_to(expected[label])] for label in labels]


def test_a_tolerance_that_is_met(excel):
    expected = figures(live_model(), live_contract(), make("pricer", "gpr_ghq", tolerance=0.02))
    arguments = LIVE | {"engine": excel("MAV.GPR.GHQ", tolerance=0.02)}
    assert excel("MAV.VALUE", **arguments) == close_to(expected["price"])
    assert excel("MAV.BOUNDS", **arguments)[-1] == ["tolerance met", True]


def test_a_tolerance_that_is_missed_is_no_price(excel):
    short = terms(expiry_date=date(2027, 1, 8)) | model(volatility=0.4)
    arguments = LIVE | short | {"engine": excel("MAV.GPR.GHQ", tolerance=1e-12, memory_limit=8e6)}
    shown, reason = excel.failure("MAV.VALUE", **arguments)
    assert shown == Error.NUM
    assert "tolerance" in reason
    assert excel("MAV.BOUNDS", **arguments)[-1] == ["tolerance met", False]


@pytest.mark.parametrize(
    ("style", "period"), [("weekly", lambda day: day.isocalendar()[:2]), ("monthly", lambda day: (day.year, day.month))]
)
def test_the_schedule_agrees_with_pythons_calendar_on_every_day(excel, style, period):
    start, expiry = date(1950, 1, 1), date(2199, 12, 31)
    days = (start + timedelta(offset) for offset in range((expiry - start).days + 1))
    fixings = [day for day in days if day.weekday() < 5 and day not in HOLIDAYS]
    exercises = {*{period(day): day for day in fixings}.values()} - {*fixings[:29]}
    shown = excel("MAV.SCHEDULE", excel("MAV.TERMS", start, expiry, 30, exercise=style), column(HOLIDAYS))
    assert shown == [["fixing date", "exercise"], *([serial(day), day in exercises] for day in fixings)]
