"""Swing contracts against QuantLib and Longstaff-Schwartz, on one thread each."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean

from costs import GPR, LINEAR, pricing
from measure import Target
from report import duration, figure, table
from rivals import ACCURACY, SEEDS, Rivals
from swing_cases import FLAT, QUICK_SHRINK, YEARS, gas_and_oil, on_oil, rights

import mavopt


class Swings:
    def __init__(self, rivals: Rivals, baseline: Path | None) -> None:
        self.bench, self.rivals, self.baseline = rivals.bench, rivals, baseline
        self.shrink = QUICK_SHRINK if self.bench.quick else 1

    def _quantlib(self, terms: tuple[int, int, int], truth: float) -> tuple[int, float]:
        """The smallest price grid that is within the accuracy, as is the next, and its time. One time step is asked
        for, so that QuantLib steps from one delivery to the next."""
        found: tuple[int, float] | None = None
        for grid in (round(10 * 2 ** (power / 4)) for power in range(24)):
            self.bench.working_on(f"QuantLib on {grid} prices")
            price, seconds = map(
                float, self.rivals.output(self.rivals.programs / "quantlib_swing", *terms, 1, grid).split()
            )
            if abs(price / truth - 1) > ACCURACY * self.shrink:
                found = None
            elif found:
                return found
            else:
                found = grid, seconds
        raise SystemExit(f"QuantLib never came near {truth}, so its time means nothing")

    def _smallest(self, contract: mavopt.Contract, truth: float) -> mavopt.GprGhq:
        """The error is over several seeds, so that a lucky one does not count."""
        for points in 32, 64, 96:
            pricer = replace(GPR, design_points=points)
            prices = [replace(pricer, seed=seed).price(FLAT, contract).price for seed in range(SEEDS)]
            if fmean((price / truth - 1) ** 2 for price in prices) ** 0.5 <= ACCURACY:
                return pricer
        return GPR

    def swing(self) -> None:
        """A year of daily rights at 0.1%, against QuantLib's finite differences"""
        rows: list[tuple[str, float, float, Target | None]] = []
        for name, (least, most, known) in YEARS.items():
            terms = 365 // self.shrink, least // self.shrink, most // self.shrink
            contract = rights(*terms)
            truth = GPR.price(FLAT, contract).price if self.bench.quick else known
            (grid, theirs), small = self._quantlib(terms, truth), self._smallest(contract, truth)
            ours, default = self.bench.fastest(name, [pricing(one, contract, FLAT) for one in (small, GPR)])
            rows.append(
                (f"{name}: {grid} prices, {small.design_points or 'default'} points", theirs, ours, Target(least=5))
            )
            rows.append((f"{name}, at our defaults", theirs, default, None))
        self.bench.ratios(("QuantLib", "GPR-GHQ"), rows)

        # Twice the deliveries and twice the levels.
        long, short = (
            rights(size // self.shrink, 0.6 * size / self.shrink, 0.8 * size / self.shrink) for size in (720, 360)
        )
        row = "720 deliveries over 360", pricing(GPR, long, FLAT), pricing(GPR, short, FLAT), Target(most=4 * LINEAR)
        self.bench.compare(("Long", "Short"), [row])

    def oil(self) -> None:
        """A gas year struck on oil, on three factors"""
        model, contract, paths = gas_and_oil(), on_oil(self.shrink), self.bench.scaled(20_000, 200)
        bounded, sampled = (
            replace(GPR, bound_paths=self.bench.scaled(4096, 64)),
            mavopt.LongstaffSchwartz(threads=1, paths=paths),
        )
        seconds, plain = self.bench.timed("price", pricing(GPR, contract, model))
        self.bench.write(
            f"The price takes {duration(seconds)}, for an error of {plain.error_of('price') / plain.price:.3%}.\n"
        )

        seconds, ours = self.bench.timed("bounds", partial(bounded.price, model, contract))
        self.bench.write(
            f"With bounds it takes {duration(seconds)}: {ours.price:,.0f} ± {ours.error_of('price'):.0f}, between "
            f"{ours.lower_bound:,.0f} and {ours.upper_bound:,.0f} ± {ours.upper_bound_error:.0f}.\n"
        )
        if self.baseline:
            theirs, _ = self.bench.timed(
                self.baseline.name, partial(self.rivals.output, sys.executable, self.baseline, "year-oil-603")
            )
            self.bench.ratios((self.baseline.name, "Ours"), [("With bounds", theirs, seconds, Target(least=30))])

        seconds, other = self.bench.timed("Longstaff-Schwartz", partial(sampled.price, model, contract))
        needed = seconds * (other.standard_error / ours.error_of("price")) ** 2
        self.bench.write(
            f"Longstaff-Schwartz on {paths:,} paths takes {duration(seconds)} for {other.price:,.0f} ± "
            f"{other.standard_error:.0f}. By that, the same noise would take it {duration(needed)}.\n"
        )

    def factors(self) -> None:
        """The same gas year, as the factors grow"""
        counts, contract = range(1, 7, 5 if self.bench.quick else 1), on_oil(self.shrink)
        runs = [
            self.bench.timed(f"{count} factors", partial(GPR.price, gas_and_oil(count), contract)) for count in counts
        ]
        rows = [
            ["Time", *(duration(seconds) for seconds, _ in runs)],
            ["Over the first", *(figure(seconds / runs[0][0]) for seconds, _ in runs)],
            ["Error", *(f"{result.error_of('price') / result.price:.3%}" for _, result in runs)],
        ]
        self.bench.write(table(["Factors", *map(str, counts)], rows))
