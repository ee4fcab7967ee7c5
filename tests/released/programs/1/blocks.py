"""The blocks that release 1's add-in makes, and trades made of them."""

from datetime import date
from typing import Any

from excel import OMITTED

BLOCKS: dict[str, list[Any]] = {
    "MAV.BLACK.SCHOLES": [0.05, OMITTED, 0.3],
    "MAV.CLEWLOW.STRICKLAND": [0.05, 5, 0.5],
    "MAV.HESTON": [0.05, 0.01, 0.04, 1.5, 0.06, 0.7, -0.6],
    "MAV.ROUGH.BERGOMI": [0.05, 0.01, 0.09, 0.07, 1.9, -0.9, 0.01],
    "MAV.TERMS": [date(2027, 1, 6), date(2027, 1, 29), 4, "put", OMITTED, 0.2, 0.99, 1, "weekly"],
    "MAV.UNIFORM": [0.1, 10, 4],
    "MAV.GPR.GHQ": [OMITTED, OMITTED, OMITTED, 1000],
    "MAV.LONGSTAFF.SCHWARTZ": [200_000, 3],
    "MAV.BINOMIAL.CHAIN": [],
}
# The kind of tolerance, and the blocks that stand for the model, the terms and the engine.
TRADES = [
    ("price", "MAV.CLEWLOW.STRICKLAND", "MAV.TERMS", "MAV.GPR.GHQ"),
    ("price", "MAV.BLACK.SCHOLES", "MAV.UNIFORM", "MAV.BINOMIAL.CHAIN"),
    ("sampled", "MAV.BLACK.SCHOLES", "MAV.UNIFORM", "MAV.LONGSTAFF.SCHWARTZ"),
    ("two-factor", "MAV.HESTON", "MAV.UNIFORM", "MAV.GPR.GHQ"),
    ("two-factor", "MAV.ROUGH.BERGOMI", "MAV.UNIFORM", "MAV.GPR.GHQ"),
]
SPOT, MARKET = 100, {"valuation_date": date(2027, 1, 6)}
