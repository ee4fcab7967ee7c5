"""The night's figures, as tables of text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from markets import ASSETS, PILLAR_DAYS
from sample import cash_quantiles, netted, quantile

import mavopt

CONFIDENCE = 0.99
WORST_SHOWN = 3
DAYS_BETWEEN_ROWS = 15


@dataclass(frozen=True)
class TradeRisk:
    greeks: mavopt.Result
    # One for each scenario, oldest first.
    changes: list[float]
    change_errors: list[float]


def trade_risk(name: str, greeks: mavopt.Result, parts: list[mavopt.Result]) -> TradeRisk:
    """Joins the parts of a trade's scenarios. One that failed stops the run: it may well be the worst loss."""
    risk = TradeRisk(greeks, [], [])
    for part in parts:
        for index, failure in part.scenario_failures.items():
            raise ValueError(f"{name}, scenario {len(risk.changes) + index}: {failure}")
        risk.changes.extend(part.scenario_changes)
        risk.change_errors.extend(part.error_of("scenario_changes"))
    return risk


def row(label: str, *cells: str | float) -> str:
    shown = (cell if isinstance(cell, str) else f"{cell:.1f}" for cell in cells)
    return f"{label:<16}" + "".join(f"{cell:>12}" for cell in shown)


def value_at_risk(changes: list[float]) -> float:
    return -quantile(changes, 1 - CONFIDENCE)


def values(risks: dict[str, TradeRisk]) -> Iterator[str]:
    yield row("Trade", "Value", "Error", "99% VaR")
    for name, risk in risks.items():
        yield row(name, risk.greeks.price, risk.greeks.error_of("price"), value_at_risk(risk.changes))
    # The trades share their random numbers, so their errors are added and not taken as independent.
    value, error = netted((risk.greeks.price, risk.greeks.error_of("price")) for risk in risks.values())
    yield row("Book", value, error, value_at_risk(netted(risk.changes for risk in risks.values())))


def hedges(greeks: list[mavopt.Result]) -> Iterator[str]:
    yield row("Hedge", "Book", "Error")
    for asset, name in enumerate(ASSETS):
        deltas = netted(one.asset_pillar_deltas[asset] for one in greeks)
        errors = netted(one.error_of("asset_pillar_deltas")[asset] for one in greeks)
        for day, delta, error in zip(PILLAR_DAYS, deltas, errors, strict=True):
            yield row(f"{name} day {day}", delta, error)
    vegas = netted(one.factor_vegas for one in greeks)
    errors = netted(one.error_of("factor_vegas") for one in greeks)
    # Each asset has one factor. Desks quote vega for a point of volatility.
    for name, vega, error in zip(ASSETS, vegas, errors, strict=True):
        yield row(f"{name} vega", vega / 100, error / 100)


def worst_days(risks: list[TradeRisk]) -> Iterator[str]:
    changes, errors = netted(risk.changes for risk in risks), netted(risk.change_errors for risk in risks)
    yield row("Worst moves", "Change", "Error")
    for index in sorted(range(len(changes)), key=lambda index: changes[index])[:WORST_SHOWN]:
        yield row(f"Day {index + 1 - len(changes)}", changes[index], errors[index])


def exposure(simulation: mavopt.Simulation, days: Sequence[int]) -> Iterator[str]:
    cash = [cash_quantiles(simulation, share) for share in (0.05, 0.5, 0.95)]
    columns = simulation.expected_exposure.tolist(), simulation.potential_exposure(0.95).tolist(), *cash
    yield row("Exposure", "Expected", "95%", "Cash 5%", "Cash 50%", "Cash 95%")
    for time, day in enumerate(days):
        if day % DAYS_BETWEEN_ROWS == 0:
            yield row(f"Day {day}", *(column[time] for column in columns))


def lines(risks: dict[str, TradeRisk], simulation: mavopt.Simulation, days: Sequence[int]) -> list[str]:
    trades = list(risks.values())
    greeks = [risk.greeks for risk in trades]
    return [*values(risks), "", *hedges(greeks), "", *worst_days(trades), "", *exposure(simulation, days)]
