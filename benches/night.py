"""What a night's risk run costs, in prices."""

import math
import random
from dataclasses import replace
from functools import partial
from itertools import pairwise

from cases import BLACK_SCHOLES, CLEWLOW_STRICKLAND, ROUGH_BERGOMI
from costs import GPR, HESTON, least_squares, live, pricing, trade, with_pillars
from measure import Bench, Call, Target
from report import duration, table
from swing_cases import FLAT, QUICK_SHRINK, WINTER_GAS, YEARS, gas_and_oil, on_last_month, on_oil, rights

import mavopt

Market = mavopt.ClewlowStrickland | mavopt.Commodity

FIRST_ORDER, ALL_GREEKS = Target(most=3), Target(most=6)
SCENARIOS = 250
# The deviations of the logarithms: of a whole curve, of each pillar besides, and of a volatility.
LEVEL_MOVE, PILLAR_MOVE, VOLATILITY_MOVE = 0.065, 0.025, 0.05
# The scenarios that are also priced in full, and how far their changes may be off.
CHECKED, MOST_MISS = 12, Target(most=1)


def shrink(bench: Bench) -> int:
    return QUICK_SHRINK if bench.quick else 1


def on_pillars(model: mavopt.Commodity, count: int, years: float) -> mavopt.Commodity:
    """The same gas curve, read at more pillars."""
    assert model.forward_curve is not None
    points = [(0.0, model.spot), *zip(model.forward_curve.times, model.forward_curve.values, strict=True)]

    def forward(time: float) -> float:
        (start, low), (end, high) = next(pair for pair in pairwise(points) if time <= pair[1][0])
        return low * math.pow(high / low, (time - start) / (end - start))

    times = [years * number / count for number in range(1, count + 1)]
    return replace(model, forward_curve=mavopt.Curve(times, [forward(time) for time in times]))


def greeks(bench: Bench) -> None:
    """The Greeks of first order, and all of them, against a price"""
    usual, long, scale = trade(bench, 50, 20), trade(bench, 250, 30), shrink(bench)
    least, most, _ = YEARS["year-take-or-pay"]
    take_or_pay = rights(365 // scale, least // scale, most // scale)
    flat = mavopt.Commodity(
        spot=30,
        rate=0.05,
        forward_curve=mavopt.Curve([1], [30]),
        factors=[mavopt.Factor(mean_reversion=0, volatility=0.4)],
    )
    targeted: list[tuple[str, mavopt.Model, mavopt.Contract]] = [
        ("Live window, 12 pillars", with_pillars(12, usual.maturity), live(usual)),
        *(
            (f"Long live window, {count} pillars", with_pillars(count, long.maturity), live(long))
            for count in (12, 120)
        ),
        ("year-take-or-pay", FLAT, take_or_pay),
        ("year-take-or-pay, 120 pillars", on_pillars(flat, 120, 1 / scale), take_or_pay),
        ("winter-last-month", WINTER_GAS, on_last_month(scale)),
        ("year-oil-603", gas_and_oil(), on_oil(scale)),
        ("year-oil-603, 120 pillars", on_pillars(gas_and_oil(), 120, 1 / scale), on_oil(scale)),
    ]
    others: list[tuple[str, mavopt.Pricer, mavopt.Model]] = [
        *((f"New window, {type(one).__name__}", GPR, one) for one in (BLACK_SCHOLES, HESTON, ROUGH_BERGOMI)),
        ("New window, by Longstaff-Schwartz", least_squares(bench, 100_000), CLEWLOW_STRICKLAND),
    ]

    def row(name: str, pricer: mavopt.Pricer, model: mavopt.Model, terms: mavopt.Contract, judged: bool) -> list[str]:
        every = partial(pricer.greeks, model, terms)
        calls = [pricing(pricer, terms, model), partial(every, which=mavopt.Greeks.FIRST_ORDER), every]
        price, first_order, all_greeks = bench.fastest(name, calls, least_rounds=3)
        return [
            name,
            duration(price),
            *bench.judged(first_order / price, FIRST_ORDER if judged else None),
            *bench.judged(all_greeks / price, ALL_GREEKS if judged else None),
        ]

    rows = [row(name, GPR, model, terms, judged=True) for name, model, terms in targeted]
    rows += [row(name, pricer, model, usual, judged=False) for name, pricer, model in others]
    bench.write(table(["Trade", "Price", "First order", "Target", "", "All", "Target", ""], rows))


def moved(model: Market, draws: random.Random) -> Market:
    """Every curve moves by about 7%, and every volatility by 5%."""

    def by(deviation: float) -> float:
        return draws.lognormvariate(0, deviation)

    def prices(spot: float, curve: mavopt.Curve | None) -> tuple[float, mavopt.Curve]:
        assert curve is not None
        level = by(LEVEL_MOVE)
        return spot * level, mavopt.Curve(curve.times, [value * level * by(PILLAR_MOVE) for value in curve.values])

    def asset(one: mavopt.Asset) -> mavopt.Asset:
        spot, curve = prices(one.spot, one.forward_curve)
        return replace(one, spot=spot, forward_curve=curve)

    spot, curve = prices(model.spot, model.forward_curve)
    if isinstance(model, mavopt.ClewlowStrickland):
        assert isinstance(model.volatility, float)
        return replace(model, spot=spot, forward_curve=curve, volatility=model.volatility * by(VOLATILITY_MOVE))
    factors = []
    for factor in model.factors:
        assert isinstance(factor.volatility, float)
        factors.append(replace(factor, volatility=factor.volatility * by(VOLATILITY_MOVE)))
    others = [asset(one) for one in model.other_assets]
    return replace(model, spot=spot, forward_curve=curve, factors=factors, other_assets=others)


def _scenario_row(bench: Bench, name: str, model: Market, terms: mavopt.Contract, most_prices: float) -> list[str]:
    draws = random.Random(0)
    markets: list[mavopt.Model] = [moved(model, draws) for _ in range(bench.scaled(SCENARIOS, 4))]
    run: Call = partial(GPR.price_scenarios, model, terms, markets)
    calls = [pricing(GPR, terms, model), run, partial(replace(GPR, threads=2).price_scenarios, model, terms, markets)]
    price, on_one, on_two = bench.fastest(name, calls, least_rounds=2)

    result = run()
    changes = result.scenario_changes.tolist()
    size = math.sqrt(sum(change**2 for change in changes) / len(changes))
    repriced = [GPR.price(market, terms).price - result.price for market in markets[:CHECKED]]
    miss = max(abs(ours - full) / max(abs(full), size) for ours, full in zip(changes, repriced, strict=False))
    return [
        name,
        duration(on_one),
        *bench.judged(on_one / price, Target(most=most_prices)),
        *bench.judged(on_two / on_one, Target(most=0.56)),
        *bench.judged(100 * miss, MOST_MISS),
    ]


def scenarios(bench: Bench) -> None:
    """250 scenarios, against a price"""
    rows = [
        _scenario_row(bench, "winter-last-month", WINTER_GAS, on_last_month(shrink(bench)), 30),
        _scenario_row(bench, "year-oil-603", gas_and_oil(), on_oil(shrink(bench)), 10),
    ]
    heads = ["Prices", "Two threads over one", f"Worst miss of {CHECKED}, %"]
    bench.write(table(["Trade", "Time", *(cell for head in heads for cell in (head, "Target", ""))], rows))


def exposure(bench: Bench) -> None:
    """4,096 paths with monthly dates, against a price"""
    scale = shrink(bench)
    model, terms, months = gas_and_oil(), on_oil(scale), [month / 12 / scale for month in range(13)]
    paths = partial(GPR.simulate, model, [terms], times=months, paths=bench.scaled(4096, 32))
    bench.compare(("Paths", "Price"), [("year-oil-603", paths, pricing(GPR, terms, model), Target(most=3))])
