"""Time and memory. Run as a program, it is the child process of `peak_megabytes`."""

import math
import pickle
import re
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from report import duration, figure, table
from tqdm import tqdm

import mavopt

Call = partial[Any]
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Target:
    least: float = -math.inf
    most: float = math.inf

    def __str__(self) -> str:
        return f"at least {self.least:,g}" if math.isfinite(self.least) else f"at most {self.most:,g}"


class Bench:
    """One run: its sizes, its progress, and its count of targets."""

    def __init__(self, *, quick: bool) -> None:
        self.quick = quick
        self.verdicts: list[bool] = []
        self.bar = tqdm(bar_format="{elapsed} {desc}", leave=False)
        self.section = ""

    def scaled(self, size: int, least: int) -> int:
        """The size itself, or a hundredth of it in a quick run."""
        return max(size // 100, least) if self.quick else size

    def working_on(self, what: str) -> None:
        self.bar.set_description_str(f"{self.section}: {what}")

    def write(self, text: str) -> None:
        self.bar.write(text, file=sys.stdout)
        sys.stdout.flush()

    def fastest(
        self,
        what: str,
        calls: Sequence[Callable[[], object]],
        *,
        clock: Callable[[], float] = time.perf_counter,
        least_rounds: int = 1,
    ) -> list[float]:
        """The best time of each. They take turns, so that a slow spell of the machine falls on all alike."""
        self.working_on(what)
        best, rounds, started = [math.inf] * len(calls), 0, clock()
        while not self._enough(rounds, least_rounds, clock() - started):
            for index, call in enumerate(calls):
                before = clock()
                call()
                best[index] = min(best[index], clock() - before)
            rounds += 1
        return best

    def timed(self, what: str, call: Callable[[], Outcome]) -> tuple[float, Outcome]:
        """One run of something slow."""
        self.working_on(what)
        started = time.perf_counter()
        outcome = call()
        return time.perf_counter() - started, outcome

    def _enough(self, rounds: int, least_rounds: int, seconds: float) -> bool:
        if self.quick:
            return rounds > 0
        return rounds >= least_rounds and (seconds > 5 or (rounds >= 3 and seconds > 0.5))

    def finish(self) -> None:
        self.bar.close()
        print(f"{sum(self.verdicts)} of {len(self.verdicts)} targets met.")

    def judged(self, value: float, target: Target | None) -> list[str]:
        """The cells for a figure and its target."""
        if target is None:
            return [figure(value), "", ""]
        self.verdicts.append(target.least <= value <= target.most)
        return [figure(value), str(target), "met" if self.verdicts[-1] else "**missed**"]

    def ratios(self, heads: tuple[str, str], rows: Sequence[tuple[str, float, float, Target | None]]) -> None:
        """A table of pairs of times, with the first over the second."""
        cells = [[name, duration(a), duration(b), *self.judged(a / b, target)] for name, a, b, target in rows]
        self.write(table(["Case", *heads, "Ratio", "Target", ""], cells))

    def compare(self, heads: tuple[str, str], rows: Sequence[tuple[str, Call, Call, Target | None]]) -> None:
        """Times pairs of calls, for `ratios`."""
        times = [self.fastest(name, [first, second]) for name, first, second, _ in rows]
        self.ratios(heads, [(row[0], first, second, row[3]) for row, (first, second) in zip(rows, times, strict=True)])

    def peak_megabytes(self, pricer: mavopt.Pricer, model: mavopt.Model, contract: mavopt.Contract) -> float:
        """How far one price raises the resident memory of a new interpreter."""
        self.working_on(f"memory of {pricer}")
        job = pickle.dumps([pricer, model, contract])
        return float(subprocess.check_output([sys.executable, __file__], input=job))


def _megabytes(field: str) -> float:
    # getrusage would not do: a child's peak starts from its parent's.
    (kibibytes,) = re.findall(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return int(kibibytes) * 1024 / 1e6


if __name__ == "__main__":
    pricer, model, contract = pickle.load(sys.stdin.buffer)
    resting = _megabytes("VmRSS")
    pricer.price(model, contract)
    print(_megabytes("VmHWM") - resting)
