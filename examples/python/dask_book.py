"""Prices a book with Greeks on Dask, and prints it as CSV.

With no arguments it starts a cluster on this machine. On a grid, install the same mavopt wheel on every worker.
"""

import argparse
import csv
import random
import sys
from contextlib import ExitStack

from distributed import Client, LocalCluster, as_completed
from tqdm import tqdm

import mavopt

Trade = tuple[mavopt.Model, mavopt.Contract]

# Enough to outweigh the scheduler's cost for a task, and few enough to keep every worker busy to the end.
TRADES_PER_TASK = 4
FIGURES = ("price", "delta", "gamma", "vega", "rho", "theta")


def sample_book(count: int) -> list[Trade]:
    """Half-run calls and puts on one seasonal gas curve."""
    curve = mavopt.Curve(times=[0.1, 0.2, 0.3], values=[31, 34, 33])
    gas = mavopt.ClewlowStrickland(spot=30, rate=0.03, mean_reversion=4, volatility=0.6, forward_curve=curve)
    chance = random.Random(0)

    def contract() -> mavopt.Contract:
        window = chance.choice([5, 10, 20])
        return mavopt.ScheduledContract(
            fixing_times=[day / 250 for day in range(chance.randint(20, 60))],
            window=window,
            past_fixings=[chance.gauss(30, 1) for _ in range(window - 1)],
            payoff=chance.choice([mavopt.Payoff(1, -1), mavopt.Payoff(-1, 1)]),
        )

    return [(gas, contract()) for _ in range(count)]


def price_book(client: Client, book: list[Trade]) -> list[mavopt.Result]:
    # Dask already runs a task on each core.
    pricer = mavopt.GprGhq(threads=1)
    parts = [book[first : first + TRADES_PER_TASK] for first in range(0, len(book), TRADES_PER_TASK)]
    futures = client.map(pricer.greeks_book, parts, pure=False)
    with tqdm(total=len(book), unit="trade") as bar:
        for future in as_completed(futures):
            bar.update(len(future.result()))
    return [result for future in futures for result in future.result()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a running scheduler, such as tcp://host:8786")
    parser.add_argument("--trades", type=int, default=200, help="the size of the book (default: %(default)s)")
    options = parser.parse_args()

    with ExitStack() as scope:
        cluster = options.scheduler or scope.enter_context(
            LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0")
        )
        results = price_book(scope.enter_context(Client(cluster)), sample_book(options.trades))

    writer = csv.DictWriter(sys.stdout, ["trade", *FIGURES, "error"], extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(
        {"trade": index, **result.as_dict(), "error": result.error} for index, result in enumerate(results)
    )
    sys.exit(any(result.error for result in results))


if __name__ == "__main__":
    main()
