"""Times default prices beside those of another commit, on one thread. Run it by `make bench-base`."""

import argparse
import re
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from cases import BLACK_SCHOLES, CLEWLOW_STRICKLAND, ROUGH_BERGOMI, label
from costs import GPR, HESTON, live, pricing, trade, usual_trades
from measure import Bench, Call, Target
from report import duration, machine, table
from swing_cases import FLAT, QUICK_SHRINK, WINTER_GAS, YEARS, gas_and_oil, on_last_month, on_oil, rights
from twins import Twins

import mavopt

# Today's time over the base's: for each trade, and in the geometric mean.
EACH, MEAN = Target(most=1.3), Target(most=1)
# Even the slowest trade gets this many turns, since one turn can be off by more than a target allows.
LEAST_ROUNDS = 3


def windows(bench: Bench) -> Iterator[tuple[str, Call]]:
    short = usual_trades(bench)
    new = [*short, trade(bench, 250, 10), trade(bench, 250, 30)]
    one_factor, more_factors = [*new, *map(live, new)], [short[0], short[-1]]
    groups: list[tuple[mavopt.Model, list[mavopt.UniformContract]]] = [
        (BLACK_SCHOLES, one_factor),
        (CLEWLOW_STRICKLAND, one_factor),
        (HESTON, more_factors),
        (ROUGH_BERGOMI, more_factors),
        (gas_and_oil(2), more_factors),
    ]
    for model, contracts in groups:
        for one in contracts:
            yield (
                f"{type(model).__name__}, {label(one)}{', live' if one.past_fixings else ''}",
                pricing(GPR, one, model),
            )


def swings(bench: Bench) -> Iterator[tuple[str, Call]]:
    shrink = QUICK_SHRINK if bench.quick else 1
    for name, (least, most, _) in YEARS.items():
        yield name, pricing(GPR, rights(365 // shrink, least // shrink, most // shrink), FLAT)
    yield "winter-last-month", pricing(GPR, on_last_month(shrink), WINTER_GAS)
    yield "year-oil-603", pricing(GPR, on_oil(shrink), gas_and_oil())


def price_and_error(result: Any) -> str:
    """An early commit's price has no error."""
    error = f" ± {result.error_of('price'):.2g}" if hasattr(result, "error_of") else ""
    return f"{result.price:.6g}{error}"


class Base:
    @staticmethod
    def add_options(parser: argparse.ArgumentParser) -> None:
        parser.add_argument("--base", type=Path, required=True, help="the folder of the Python package to compare with")
        parser.add_argument("--base-name", default="Base", help="what the table calls it")
        parser.add_argument("--trades", default="", help="compare only the trades whose names hold this pattern")

    def __init__(self, bench: Bench, options: argparse.Namespace) -> None:
        self.bench, self.twins, self.name = bench, Twins(options.base), options.base_name
        trades = [*windows(bench), *swings(bench)]
        self.trades = {name: call for name, call in trades if re.search(options.trades, name)}

    def _pairs(self) -> dict[str, tuple[Call, Call]]:
        """Today's call and the base's, for each trade that the base has the classes and arguments for."""
        pairs = {}
        for name, call in self.trades.items():
            try:
                pairs[name] = call, self.twins.twin(call)
            except (AttributeError, TypeError) as error:
                self.bench.write(f"{self.name} cannot price {name}: {error}\n")
        if not pairs:
            raise SystemExit("there is no trade to compare")
        return pairs

    def _race(self, name: str, calls: tuple[Call, Call]) -> tuple[list[float], list[str]]:
        """The best time of each call, and its price."""
        results = {}

        def keep(call: Call) -> None:
            results[call] = call()

        # Processor time leaves out the turns that other programs take on the core.
        turns = [partial(keep, call) for call in calls]
        times = self.bench.fastest(name, turns, clock=time.process_time, least_rounds=LEAST_ROUNDS)
        return times, [price_and_error(results[call]) for call in calls]

    def base(self) -> None:
        """Default prices against another commit's, in processor time"""
        rows, ratios = [], []
        for name, calls in self._pairs().items():
            (ours, theirs), prices = self._race(name, calls)
            ratios.append(ours / theirs)
            rows.append([name, duration(ours), duration(theirs), *self.bench.judged(ratios[-1], EACH), *prices])
        rows.append(["Geometric mean", "", "", *self.bench.judged(geometric_mean(ratios), MEAN), "", ""])
        heads = ["Trade", "Today", self.name, "Ratio", "Target", "", "Today's price", f"{self.name}'s price"]
        self.bench.write(table(heads, rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    Base.add_options(parser)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, which only show that it all runs")
    options = parser.parse_args()
    bench = Bench(quick=options.quick)
    bench.section = "base"
    bench.write(f"{machine()}. {Base.base.__doc__}, on one thread.\n")
    Base(bench, options).base()
    bench.finish()


if __name__ == "__main__":
    main()
