"""A night's risk run on a small gas book: hedges, historical value at risk, and exposure. The data is made up."""

import argparse
import pickle
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import book
import chart
import markets
import report

import mavopt

EXPOSURE_DAYS = range(0, book.LAST_DAY + 1, 5)
# Each task prices the base again, so a grid gets few and long ones.
SCENARIOS_A_TASK = 50

# A job holds only mavopt's own values, so a worker needs the wheel and none of this folder.
Job = Callable[[], Any]


def run(jobs: list[Job], options: argparse.Namespace) -> list[Any]:
    if not options.dask:
        return [job() for job in jobs]
    # Without the option, Dask need not be installed.
    import on_dask

    return on_dask.run(jobs, options.scheduler)


def night_run(options: argparse.Namespace) -> tuple[dict[str, report.TradeRisk], mavopt.Simulation]:
    history = markets.read_history(options.history)
    scenarios = markets.scenarios(history, options.scenarios)
    today, trades = markets.model(history[-1]), book.trades(history)
    # Dask already runs a task on each core.
    pricer = mavopt.GprGhq(accuracy=options.accuracy, threads=1 if options.dask else options.threads)
    size = SCENARIOS_A_TASK if options.dask else len(scenarios)
    parts = [scenarios[first : first + size] for first in range(0, len(scenarios), size)]

    times = markets.years(EXPOSURE_DAYS)
    jobs: list[Job] = [partial(pricer.simulate, today, list(trades.values()), times=times, paths=options.paths)]
    for contract in trades.values():
        jobs.append(partial(pricer.greeks, today, contract, which=mavopt.Greeks.FIRST_ORDER))
        jobs.extend(partial(pricer.price_scenarios, today, contract, part) for part in parts)

    results = iter(run(jobs, options))
    simulation = next(results)
    risks = {name: report.trade_risk(name, next(results), [next(results) for _ in parts]) for name in trades}
    return risks, simulation


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not 1 or more")
    return int(text)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("history", nargs="?", type=Path, default=Path(__file__).with_name("history.csv"), help="daily quotes, as CSV")
    add("--scenarios", type=count, default=250, metavar="N", help="the last N days' moves (default: %(default)s)")
    add("--paths", type=count, default=4096, metavar="N", help="for exposure and cash (default: %(default)s)")
    add("--accuracy", type=float, metavar="SHARE", help="the aim for each price's error (default: 0.001)")
    add("--threads", type=count, metavar="N", help="without Dask (default: all cores)")
    add("--svg", type=Path, metavar="FILE", help="draw the exposure and the cash to this file")
    add("--save", type=Path, metavar="FILE", help="pickle every figure and path to this file")
    add("--dask", action="store_true", help="run on a Dask cluster that starts on this machine")
    add("--scheduler", metavar="ADDRESS", help="run on the cluster of a Dask scheduler, such as tcp://host:8786")
    options = parser.parse_args()
    options.dask |= options.scheduler is not None
    return options


def main() -> None:
    options = parse_options()
    risks, simulation = night_run(options)
    print(*report.lines(risks, simulation, EXPOSURE_DAYS), sep="\n")
    if options.svg:
        options.svg.write_text(chart.draw(simulation, EXPOSURE_DAYS), encoding="utf-8")
    if options.save:
        options.save.write_bytes(pickle.dumps(({name: vars(risk) for name, risk in risks.items()}, simulation)))


if __name__ == "__main__":
    try:
        main()
    except (mavopt.Error, OSError, ValueError) as error:
        sys.exit(f"night run: {error}")
