"""Prints history.csv: 251 made-up days of gas and oil curves and volatilities. No real price went into it."""

import math
import random
from statistics import NormalDist

DAYS, DAYS_A_YEAR = 251, 250
# The levels about which the spot and the forwards for 1 to 4 months wander.
GAS_CURVE, OIL_CURVE = (30, 31, 33, 34, 33), (80, 79.7, 79.4, 79.1, 78.8)
GAS_VOLATILITY, OIL_VOLATILITY = 0.7, 0.3
GAS_REVERSION, OIL_REVERSION, CORRELATION = 3, 0.2, 0.4
# Of the volatilities themselves.
VOL_OF_VOL, VOL_REVERSION = 0.4, 6
# Each quote also has a noise of its own, so that the curves change shape.
QUOTE_NOISE = 0.002


def main() -> None:
    chance = random.Random(2026)

    def shock() -> float:
        # Python keeps the numbers of random() from one version to the next, but not those of gauss().
        return NormalDist().inv_cdf(chance.random())

    def next_day(deviation: float, reversion: float, volatility: float, normal: float) -> float:
        return deviation * math.exp(-reversion / DAYS_A_YEAR) + volatility * normal / math.sqrt(DAYS_A_YEAR)

    def quotes(levels: tuple[float, ...], deviation: float, reversion: float) -> list[str]:
        moves = (deviation * math.exp(-reversion * month / 12) for month in range(len(levels)))
        return [f"{at * math.exp(move + QUOTE_NOISE * shock()):.2f}" for at, move in zip(levels, moves, strict=True)]

    tenors = "spot", "1M", "2M", "3M", "4M", "volatility"
    print("# Made-up data from generate_history.py, oldest first. The last row is today.")
    print("Day", *(f"{name} {tenor}" for name in ("Gas", "Oil") for tenor in tenors), sep=",")
    # Each is the logarithm of a ratio to the level.
    gas = oil = gas_vol = oil_vol = 0.0
    for day in range(1 - DAYS, 1):
        gas_volatility, oil_volatility = GAS_VOLATILITY * math.exp(gas_vol), OIL_VOLATILITY * math.exp(oil_vol)
        gas_cells = [*quotes(GAS_CURVE, gas, GAS_REVERSION), f"{gas_volatility:.3f}"]
        oil_cells = [*quotes(OIL_CURVE, oil, OIL_REVERSION), f"{oil_volatility:.3f}"]
        print(day, *gas_cells, *oil_cells, sep=",")

        gas_shock = shock()
        oil_shock = CORRELATION * gas_shock + math.sqrt(1 - CORRELATION**2) * shock()
        gas = next_day(gas, GAS_REVERSION, gas_volatility, gas_shock)
        oil = next_day(oil, OIL_REVERSION, oil_volatility, oil_shock)
        gas_vol = next_day(gas_vol, VOL_REVERSION, VOL_OF_VOL, shock())
        oil_vol = next_day(oil_vol, VOL_REVERSION, VOL_OF_VOL, shock())


if __name__ == "__main__":
    main()
