"""One small live trade, as a sheet has it and as the library has it. Its times were counted on a calendar."""

from datetime import date

from excel import block, column
from linux import make

TODAY = date(2027, 1, 6)  # A Wednesday.
HOLIDAYS = [date(2026, 12, 25), date(2027, 1, 1), date(2027, 1, 18)]
HISTORY = [
    [date(2026, 12, 28), 96.25],
    [date(2026, 12, 29), 97.5],
    [date(2026, 12, 30), 101.75],
    [date(2026, 12, 31), 99.5],
    [date(2027, 1, 4), 98.0],
    [date(2027, 1, 5), 102.5],
]
PRICES = [price for _, price in HISTORY]
DAYS_TO_FIXINGS = [0, 1, 2, 5, 6, 7, 8, 9, 13, 14]
FORWARDS = [[date(2027, 1, 11), 101.0], [date(2027, 1, 15), 103.5], [date(2027, 1, 29), 102.0]]
DAYS_TO_FORWARDS = [5, 9, 23]

MODEL = {"model": "Black-Scholes", "rate": 0.05, "volatility": 0.3}
TERMS = {"start_date": date(2026, 12, 28), "expiry_date": date(2027, 1, 20), "window": 5}
LIVE = {
    "spot": 100,
    "model": block(**MODEL),
    "terms": block(**TERMS),
    "valuation_date": TODAY,
    "past_fixings": HISTORY,
    "holidays": column(HOLIDAYS),
    "forward_curve": FORWARDS,
}
# Hours of work for MAV.BOUNDS, unless it is stopped or never started.
ENDLESS = LIVE | {"engine": block(engine="GPR-GHQ", bound_paths=1e9)}

# What each function of a risk run takes before the trade.
RISK_RUNS: dict[str, tuple[object, ...]] = {
    "MAV.RISKS": (),
    "MAV.SCENARIOS": ([["prices"], [0.1], [-2]],),
    "MAV.EXPOSURE": (date(2027, 1, 12), 8, 0.9),
    "MAV.PATHS": (date(2027, 1, 12), 8, "value"),
}


def terms(**changes):
    return {"terms": block(**TERMS | changes)}


def model(**changes):
    return {"model": block(**MODEL | changes)}


def years(days):
    return [day / 365 for day in days]


def live_model(spot=100.0, **settings):
    curve = (years(DAYS_TO_FORWARDS), [forward for _, forward in FORWARDS])
    return make("model", "black_scholes", spot, 0.05, 0.0, 0.3, **{"forward_curve": curve} | settings)


def live_contract(days=DAYS_TO_FIXINGS, window=5, **settings):
    return make("contract", "new", years(days), window, **{"past_fixings": PRICES} | settings)
