"""The blocks that release 2's add-in added or extended, and trades made of them."""

from datetime import date, timedelta
from typing import Any

from excel import OMITTED

TODAY, START, END = date(2027, 1, 27), date(2027, 1, 25), date(2027, 2, 3)
FACTORS = [["factor", "asset", "mean reversion", "volatility"], ["spike", "gas", 12, 1.1], ["crude", "oil", 0.25, 0.3]]
TYPED_SWING = [["start date", START], ["end date", END], ["daily max", 3], ["strike", 3]]

BLOCKS: dict[str, list[Any]] = {
    "MAV.COMMODITY": [
        0.04,
        FACTORS,
        [["spike", "crude", 0.3]],
        [["date", "spike"], [date(2027, 1, 30), 1.2], [END, 0.9]],
        [["date", "spike"], [date(2027, 1, 31), 1], [END, 1.2]],
    ],
    "MAV.SWING": [START, END, 1, 3, 18, 24, 3, "1-0-1", 0.33, "oil", 4, 0.5, 0.1, 2, 0, "every day", "weekdays"],
    "MAV.SWING.TABLES": [
        TYPED_SWING,
        [["index", "weight", "formula"], ["oil", 0.33, "1-0-1"]],
        [["start date", "end date", "min", "max", "taken"], [START, END, 10, 20, 4]],
        [["date", "daily max"], [date(2027, 2, 1), 5]],
    ],
    # Two rights to swap a multiple of oil's average for gas.
    "MAV.TERMS": [START, END, 3, "call", OMITTED, OMITTED, 0.36, OMITTED, OMITTED, OMITTED, 2, "oil"],
    "MAV.UNIFORM": [0.04, 10, 4, "call", OMITTED, OMITTED, 0.36, OMITTED, OMITTED, 2, "oil"],
    "MAV.GPR.GHQ": [],
    "MAV.LONGSTAFF.SCHWARTZ": [100_000],
}
# The kind of tolerance, and the blocks that stand for the model, the terms and the engine.
TRADES = [
    ("price", "MAV.COMMODITY", "MAV.SWING", "MAV.GPR.GHQ"),
    ("sampled", "MAV.COMMODITY", "MAV.SWING", "MAV.LONGSTAFF.SCHWARTZ"),
    ("price", "MAV.COMMODITY", "MAV.SWING.TABLES", "MAV.GPR.GHQ"),
    ("price", "MAV.COMMODITY", "MAV.TERMS", "MAV.GPR.GHQ"),
]
SPOT = [["asset", "spot", "shift"], ["gas", 31, 5], ["oil", 80, None]]
MARKET = {
    "valuation_date": TODAY,
    "past_fixings": [["date", "oil"], *([TODAY - timedelta(days), 79 + days % 3] for days in range(1, 60))],
    "forward_curve": [["date", "gas", "oil"], [date(2027, 1, 31), 32.5, None], [date(2027, 2, 10), 31.5, 79]],
}
