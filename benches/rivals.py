"""The library against the programs in baselines/, on the paper's Clewlow-Strickland cases and one thread each."""

import os
import subprocess
import sys
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from statistics import fmean

import chart
from cases import BLACK_SCHOLES, CLEWLOW_STRICKLAND, daily, label
from measure import Bench, Target
from report import duration, table

import mavopt

BASELINES = Path(__file__).with_name("baselines")

# For N = 50, by window: the middle of primal and dual bounds from a separate implementation. Each is good to 0.02%.
TRUE_PRICES = {10: 7.27245, 20: 7.37235, 30: 6.4406}
ACCURACY = 1e-3
SEEDS = 8

Trade = mavopt.UniformContract


@dataclass(frozen=True)
class Run:
    size: int
    seconds: float
    error: float
    """Relative, and the root mean square of bias and noise."""

    def describe(self, unit: str) -> str:
        return f"{self.size:,} {unit}, error {self.error:.3%}"


def baseline_environment(*, quick: bool) -> dict[str, str]:
    # These two hold OpenBLAS to an older kernel than the CPU can run, which would flatter us.
    handicaps = () if quick else ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    return {name: value for name, value in os.environ.items() if name not in handicaps} | one_thread


class Rivals:
    def __init__(self, bench: Bench, programs: Path, paper_method: Path, chart: Path) -> None:
        self.bench, self.programs, self.chart_path = bench, programs, chart
        self.paper_method = [sys.executable, str(paper_method)]
        self.trades = [daily(8, 4)] if bench.quick else [daily(50, window) for window in TRUE_PRICES]
        self.paper_points = bench.scaled(1000, 64)
        # Sections share their runs.
        self.paper_run, self.quantlib_runs = cache(self._paper_run), cache(self._quantlib_runs)
        self.gpr_runs = cache(self._gpr_runs)

    def output(self, *command: object) -> str:
        environment = baseline_environment(quick=self.bench.quick)
        return subprocess.check_output(list(map(str, command)), env=environment, text=True).strip()

    def versions(self) -> str:
        quantlib = self.output(self.programs / "quantlib_least_squares")
        return f"{self.output(sys.executable, BASELINES / 'versions.py')}, QuantLib {quantlib}"

    def truth(self, trade: Trade) -> float:
        if self.bench.quick:
            return mavopt.GprGhq().price(CLEWLOW_STRICKLAND, trade).price
        return TRUE_PRICES[trade.window]

    def _baseline(self, command: list[str], trade: Trade, size: int, *more: int) -> Run:
        name = Path(command[-1]).name
        self.bench.working_on(f"{name}, {label(trade)}, size {size:,}")
        printed = self.output(*command, trade.maturity, trade.fixings, trade.window, size, *more)
        price, seconds, *sampled = map(float, printed.split())
        truth, noise = self.truth(trade), sum(sampled)
        if not abs(price - truth) <= 0.03 * truth + 4 * noise:
            raise SystemExit(f"{name} gave {price} for {truth} at {label(trade)}, so its time means nothing")
        # One run's squared miss estimates bias^2 + noise^2, which is at least noise^2.
        return Run(size, seconds, max(abs(price - truth), noise) / truth)

    def _paper_run(self, trade: Trade, points: int) -> Run:
        return self._baseline(self.paper_method, trade, points, 16)

    def _quantlib_runs(self, trade: Trade) -> list[Run]:
        """Twice the paths each time, until the error is met."""
        runs: list[Run] = []
        for power in range(13, 15) if self.bench.quick else range(14, 22):
            runs.append(self._baseline([str(self.programs / "quantlib_least_squares")], trade, 2**power))
            if runs[-1].error <= ACCURACY:
                break
        return runs

    def _ours(self, pricer: mavopt.Pricer, trade: Trade, size: int) -> Run:
        """The error is over several seeds, so that a lucky one does not count."""
        self.bench.working_on(f"{pricer}, {label(trade)}")
        prices = [replace(pricer, seed=seed).price(CLEWLOW_STRICKLAND, trade).price for seed in range(SEEDS)]
        truth = self.truth(trade)
        return Run(size, self._seconds(pricer, trade), fmean((price / truth - 1) ** 2 for price in prices) ** 0.5)

    def _seconds(self, pricer: mavopt.Pricer, trade: Trade, model: mavopt.Model = CLEWLOW_STRICKLAND) -> float:
        call = partial(replace(pricer, threads=1).price, model, trade)
        return self.bench.fastest(f"{pricer}, {label(trade)}", [call])[0]

    def _gpr_runs(self, trade: Trade) -> list[Run]:
        sizes = [2**power for power in range(6, 8 if self.bench.quick else 13)]
        return [self._ours(mavopt.GprGhq(design_points=size), trade, size) for size in sizes]

    def _race(self, name: str, unit: str, theirs: dict[Trade, Run], target: Target) -> None:
        """Against the fewest design points from which GPR-GHQ stays within the accuracy."""
        rows = []
        for trade, other in theirs.items():
            runs = self.gpr_runs(trade)
            accurate = (run for first, run in enumerate(runs) if all(more.error <= ACCURACY for more in runs[first:]))
            ours = next(accurate, None)
            if ours is None:
                cells = [f"never within {ACCURACY:.1%}", *self.bench.judged(0, target)]
            else:
                judged = self.bench.judged(other.seconds / ours.seconds, target)
                cells = [f"{duration(ours.seconds)} ({ours.describe('points')})", *judged]
            rows.append([label(trade), f"{duration(other.seconds)} ({other.describe(unit)})", *cells])
        self.bench.write(table(["Case", name, f"GPR-GHQ at {ACCURACY:.1%}", "Ratio", "Target", ""], rows))

    def paper(self) -> None:
        """The paper's method on scikit-learn, with Q = 16"""
        theirs = {trade: self.paper_run(trade, self.paper_points) for trade in self.trades}
        rows = [
            (label(trade), run.seconds, self._seconds(mavopt.GprGhq(), trade), Target(least=300))
            for trade, run in theirs.items()
        ]
        self.bench.ratios(("The paper's method", "GPR-GHQ by default"), rows)
        self._race("The paper's method", "points", theirs, Target(least=1000))

    def quantlib(self) -> None:
        """Least squares on QuantLib: its first run within 0.1%, or else its best"""
        best = {trade: min(self.quantlib_runs(trade), key=lambda run: run.error) for trade in self.trades}
        self._race("QuantLib", "paths", best, Target(least=100))

    def numpy(self) -> None:
        """Longstaff-Schwartz of degree 2, against tuned NumPy: the best of three turns each"""
        paths, rows = self.bench.scaled(1_000_000, 1000), []
        for trade in self.trades:
            pricer = mavopt.LongstaffSchwartz(threads=1, paths=paths, degree=2)
            call = partial(pricer.price, CLEWLOW_STRICKLAND, trade)
            turns = [
                (
                    self._baseline([sys.executable, str(BASELINES / "numpy_least_squares.py")], trade, paths),
                    self.bench.timed(label(trade), call),
                )
                for _ in range(1 if self.bench.quick else 3)
            ]
            theirs = min((turn[0] for turn in turns), key=lambda run: run.seconds)
            ours, result = min(turn[1][0] for turn in turns), turns[0][1][1]
            error = max(abs(result.price - self.truth(trade)), result.standard_error) / self.truth(trade)
            times = [f"{duration(run.seconds)} ({run.describe('paths')})" for run in (theirs, Run(paths, ours, error))]
            judged = self.bench.judged(theirs.seconds / ours, Target(least=3))
            rows.append([label(trade), *times, *judged])
        self.bench.write(table(["Case", "NumPy", "Ours", "Ratio", "Target", ""], rows))

    def chain(self) -> None:
        """The binomial chain, against a loop that only streams its arrays"""
        trade = daily(12, 8) if self.bench.quick else daily(50, 20)
        streamed = float(self.output(self.programs / "stream", trade.fixings, trade.window, 200).split()[1])
        ours = self._seconds(mavopt.BinomialChain(), trade, BLACK_SCHOLES)
        self.bench.ratios(("Chain", "Streaming"), [(label(trade), ours, streamed, Target(most=3))])

    def chart(self) -> None:
        """Error against time"""
        trade = self.trades[len(self.trades) // 2]
        paths = [self.bench.scaled(4**power, 4 ** (power - 2)) for power in range(6, 11)]
        series = {
            "GPR-GHQ": self.gpr_runs(trade),
            "Our Longstaff-Schwartz": [self._ours(mavopt.LongstaffSchwartz(paths=size), trade, size) for size in paths],
            "Least squares on QuantLib": self.quantlib_runs(trade),
            "The paper's method": [self.paper_run(trade, self.paper_points // share) for share in (4, 2, 1)],
        }
        points = {name: [(run.seconds, run.error) for run in runs] for name, runs in series.items()}
        self.chart_path.write_text(chart.draw(f"Clewlow-Strickland, {label(trade)}, one thread", points), "utf-8")
        rows = [
            [name, f"{run.size:,}", duration(run.seconds), f"{run.error:.3%}"]
            for name, runs in series.items()
            for run in runs
        ]
        self.bench.write(table([label(trade), "Design points or paths", "Time", "Error"], rows))
        self.bench.write(f"Drawn in {self.chart_path}.\n")
