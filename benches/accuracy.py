"""Measures the default price against tighter bounds, inside the stated range and beyond. Run it by `make accuracy`."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cases import BLACK_SCHOLES, CLEWLOW_STRICKLAND, ROUGH_BERGOMI, daily, label
from report import machine, table
from swing_cases import FLAT, YEARS, days, rights
from tqdm import tqdm

import mavopt
from mavopt import Payoff, SwingContract, Total, UniformContract

Trade = tuple[str, mavopt.Model, UniformContract]

HESTON = mavopt.Heston(
    spot=100, rate=0.04, variance=0.04, mean_reversion=1.5, long_run_variance=0.04, vol_of_vol=0.6, correlation=-0.7
)
PUT = Payoff(spot_weight=-1, average_weight=1)
# The paper's GPR-GHQ prices under Clewlow-Strickland with N = 50, by window.
PAPER_PRICES = {10: 7.273, 20: 7.377, 30: 6.437}
HEADS = ["Trade", "Price", "Finer interval", "Error of the price", "Gap at the defaults"]

PAGE = Path(__file__).with_name("accuracy.template").read_text("utf-8")


def paper_cases() -> Iterator[Trade]:
    for name, model in (("CS", CLEWLOW_STRICKLAND), ("BS", BLACK_SCHOLES)):
        for contract in (daily(fixings, window) for fixings in (50, 250) for window in (2, 10, 20, 30)):
            yield f"{name}, {label(contract)}", model, contract


def stochastic_cases() -> Iterator[Trade]:
    for name, model in (("Rough Bergomi", ROUGH_BERGOMI), ("Heston", HESTON)):
        for contract in (daily(50, window) for window in (2, 10, 20, 30)):
            yield f"{name}, {label(contract)}", model, contract


def outer_cases() -> Iterator[Trade]:
    year = UniformContract(maturity=1, fixings=50, window=20)
    for volatility in (1, 2, 2.9):
        for name, contract in (("call", year), ("put", replace(year, payoff=PUT))):
            model = replace(BLACK_SCHOLES, volatility=volatility)
            yield f"BS {name}, volatility {volatility}, one year, {label(year)}", model, contract
    fast = replace(CLEWLOW_STRICKLAND, mean_reversion=1000, volatility=5)
    yield f"CS, mean reversion 1,000, volatility 5, one year, {label(year)}", fast, year
    for contract in (daily(250, 60), daily(250, 120), daily(1000, 30)):
        yield f"CS, {label(contract)}", CLEWLOW_STRICKLAND, contract
    for share in (95, 105, 115):
        struck = replace(daily(50, 20), payoff=Payoff(spot_weight=1, average_weight=-share / 100))
        yield f"BS, struck at {share}% of the average, {label(struck)}", BLACK_SCHOLES, struck
    for contract in (daily(50, 10), daily(250, 30)):
        fixed = replace(contract, payoff=Payoff(spot_weight=0, average_weight=-1, cash=100))
        yield f"BS, put on the average struck at 100, {label(fixed)}", BLACK_SCHOLES, fixed


class Outside(NamedTuple):
    """A trade, and its value by another method."""

    name: str
    model: mavopt.Model
    contract: mavopt.Contract
    value: float
    source: str


def one_factor(spot: float, rate: float, mean_reversion: float, volatility: float) -> mavopt.Model:
    return mavopt.ClewlowStrickland(spot=spot, rate=rate, mean_reversion=mean_reversion, volatility=volatility)


def swing(deliveries: int, strike: float, daily: tuple[float, float], total: tuple[float, float]) -> SwingContract:
    limits = Total(least=total[0], most=total[1])
    return SwingContract(
        delivery_times=days(1, deliveries), strikes=strike, least=daily[0], most=daily[1], totals=[limits]
    )


def outside_cases() -> Iterator[Outside]:
    for window, value in PAPER_PRICES.items():
        contract = daily(50, window)
        yield Outside(
            f"The paper's call, CS, {label(contract)}",
            CLEWLOW_STRICKLAND,
            contract,
            value,
            "the paper, P = 4000, Q = 16",
        )
    for name, (least, most, value) in YEARS.items():
        yield Outside(name, FLAT, rights(365, least, most), value, "the limit of QuantLib's finite differences")
    month = ("A month, 140 to 200 units", one_factor(20, 0, 4, 0.7), swing(31, 20, (0, 6), (140, 200)))
    yield Outside(*month, 65.26, "Lemaire, Pagès and Yeo")
    yield Outside(*month, 65.3235, "the grid")
    for name, model, terms, value in (
        ("Spiky, ten calls", one_factor(60, 0, 439.45, 12.4311), swing(365, 60, (0, 1), (0, 10)), 807.5738),
        ("Spiky, five calls", one_factor(1, 0, 840.444, 20.6026), swing(200, 0, (0, 1), (0, 5)), 13.61568),
        ("Spiky, four puts", one_factor(30, 0.04, 300, 10), swing(365, 15, (-1, 0), (-4, 0)), 18.74972),
        ("Very volatile, 30 calls", one_factor(30, 0.04, 50, 12), swing(365, 80, (0, 1), (0, 30)), 1985.663),
    ):
        yield Outside(name, model, terms, value, "the grid")


def beside_outside(pricer: mavopt.GprGhq, cases: list[Outside]) -> str:
    def cells(case: Outside) -> list[str]:
        result = pricer.price(case.model, case.contract)
        price = f"{result.price:.4f} ± {result.error_of('price'):.4f}"
        gap = (result.upper_bound - result.lower_bound) / result.price
        return [case.name, price, f"{gap:.3%}", str(case.value), case.source, f"{result.price / case.value - 1:+.3%}"]

    heads = ["Trade", "Default price", "Gap between its bounds", "Outside value", "From", "Difference"]
    return table(heads, map(cells, tqdm(cases, unit="trade")))


def middle(result: mavopt.Result) -> float:
    return (result.lower_bound + result.upper_bound) / 2


def row(trade: Trade, default: mavopt.GprGhq, finer: mavopt.GprGhq) -> list[str]:
    name, model, contract = trade
    plain, fine = default.price(model, contract), finer.price(model, contract)
    interval = f"{fine.lower_bound:.4f} to {fine.upper_bound:.4f} ± {fine.upper_bound_error:.4f}"
    price = f"{plain.price:.4f} ± {plain.error_of('price'):.4f}"
    gap = (plain.upper_bound - plain.lower_bound) / plain.price
    return [name, price, interval, f"{plain.price / middle(fine) - 1:+.3%}", f"{gap:.3%}"]


def euler_bias(pricer: mavopt.GprGhq, fixings: int, cuts: tuple[int, ...]) -> str:
    windows = (2, fixings // 5, 3 * fixings // 5)

    def prices(steps: int) -> list[float]:
        model = replace(ROUGH_BERGOMI, max_time_step=1 / (250 * steps))
        farsighted = replace(pricer, variance_predictors=15 * steps)
        return [middle(farsighted.price(model, daily(fixings, window))) for window in windows]

    lines = [prices(steps) for steps in tqdm(cuts, unit="row")]
    cells = (
        [f"{value:.3f} ({value / first - 1:+.1%})" for value, first in zip(line, lines[0], strict=True)]
        for line in lines
    )
    return table(
        ["Steps to a fixing", *(f"M = {window}" for window in windows)],
        ([steps, *line] for steps, line in zip(cuts, cells, strict=True)),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--page", type=Path, required=True, help="the Markdown file to write")
    parser.add_argument("--quick", action="store_true", help="tiny trades under the same labels, to show that it runs")
    options = parser.parse_args()
    points, paths = (512, 512) if options.quick else (4096, 20_000)
    default = mavopt.GprGhq(bound_paths=512 if options.quick else 8192)
    finer = mavopt.GprGhq(design_points=points, bound_paths=paths, seed=1)

    def section(trades: Iterator[Trade]) -> str:
        if options.quick:
            trades = ((name, model, replace(terms, maturity=0.3, fixings=4, window=2)) for name, model, terms in trades)
        return table(HEADS, (row(trade, default, finer) for trade in tqdm(list(trades), unit="trade")))

    page = PAGE.format(
        machine=machine(),
        points=points,
        paths=paths,
        outside=beside_outside(default, list(outside_cases())[: 1 if options.quick else None]),
        paper=section(paper_cases()),
        stochastic=section(stochastic_cases()),
        euler=euler_bias(default, 10, (1, 2)) if options.quick else euler_bias(default, 50, (1, 2, 4, 8)),
        beyond=section(outer_cases()),
    )
    print(page)
    options.page.write_text(page, "utf-8")


if __name__ == "__main__":
    main()
