"""Exposure and cash as an SVG. It has no background, and its colours show on white and on black."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sample import cash_quantiles

import mavopt

WIDTH, HEIGHT, LEFT, RIGHT = 760, 550, 72, 730
EXPOSURE_TOP, CASH_TOP, PANEL_HEIGHT = 76, 330, 180
INK, BLUE, ORANGE, GREEN = "#777f89", "#2f81f7", "#c97a10", "#1f9d72"
DAYS_BETWEEN_LABELS, MOST_STEPS = 30, 5
BAND_OPACITY = 0.2


@dataclass(frozen=True)
class Panel:
    """Axes that run over the days, and from `low` to `high` steps of money."""

    days: Sequence[int]
    top: int
    step: int
    low: int
    high: int

    def x(self, day: int) -> float:
        return LEFT + (RIGHT - LEFT) * day / self.days[-1]

    def y(self, amount: float) -> float:
        return self.top + PANEL_HEIGHT * (self.high - amount / self.step) / (self.high - self.low)

    def points(self, amounts: Sequence[float]) -> list[str]:
        return [f"{self.x(day):.1f},{self.y(amount):.1f}" for day, amount in zip(self.days, amounts, strict=True)]


def panel_for(days: Sequence[int], top: int, amounts: Sequence[float]) -> Panel:
    """Its steps are round, and enclose the amounts and 0."""
    least, most, power = min(0, *amounts), max(1, *amounts), 1
    while 5 * power * MOST_STEPS < most - least:
        power *= 10
    step = next(size * power for size in (1, 2, 5) if size * power * MOST_STEPS >= most - least)
    return Panel(days, top, step, math.floor(least / step), math.ceil(most / step))


def text(x: float, y: float, words: str, anchor: str = "start", more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{INK}"{more}>{words}</text>'


def key(panel: Panel, x: int, words: str, colour: str, height: int = 3, opacity: float = 1) -> str:
    place = f'x="{x}" y="{panel.top - 20 - height // 2}" width="14" height="{height}"'
    return f'<rect {place} fill="{colour}" fill-opacity="{opacity:.1f}"/>' + text(x + 20, panel.top - 16, words)


def axes(panel: Panel, title: str) -> Iterator[str]:
    yield text(LEFT, panel.top - 16, title, more=' font-weight="bold"')
    for steps in range(panel.low, panel.high + 1):
        y = panel.y(steps * panel.step)
        yield f'<path d="M{LEFT} {y:.1f}H{RIGHT}" stroke="{INK}" stroke-opacity="{0.2 if steps else 0.8}"/>'
        yield text(LEFT - 8, y + 4, str(steps * panel.step), "end")
    for day in panel.days:
        if day % DAYS_BETWEEN_LABELS == 0:
            yield text(panel.x(day), panel.top + PANEL_HEIGHT + 20, f"Day {day}", "middle")


def line(panel: Panel, amounts: Sequence[float], colour: str) -> str:
    return f'<polyline points="{" ".join(panel.points(amounts))}" fill="none" stroke="{colour}" stroke-width="2.5"/>'


def band(panel: Panel, lower: Sequence[float], upper: Sequence[float]) -> str:
    outline = " ".join([*panel.points(lower), *reversed(panel.points(upper))])
    return f'<polygon points="{outline}" fill="{GREEN}" fill-opacity="{BAND_OPACITY:.1f}"/>'


def exposure_panel(simulation: mavopt.Simulation, days: Sequence[int]) -> Iterator[str]:
    expected, potential = simulation.expected_exposure.tolist(), simulation.potential_exposure(0.95).tolist()
    panel = panel_for(days, EXPOSURE_TOP, expected + potential)
    yield from axes(panel, "Exposure")
    yield key(panel, 340, "Expected", BLUE)
    yield key(panel, 450, "Potential, at 95%", ORANGE)
    yield line(panel, expected, BLUE)
    yield line(panel, potential, ORANGE)


def cash_panel(simulation: mavopt.Simulation, days: Sequence[int]) -> Iterator[str]:
    lowest, low, median, high, highest = (cash_quantiles(simulation, share) for share in (0.05, 0.25, 0.5, 0.75, 0.95))
    panel = panel_for(days, CASH_TOP, lowest + highest)
    yield from axes(panel, "Cash so far, discounted")
    yield key(panel, 340, "Median", GREEN)
    yield key(panel, 450, "25% to 75%", GREEN, 10, 2 * BAND_OPACITY)
    yield key(panel, 580, "5% to 95%", GREEN, 10, BAND_OPACITY)
    yield band(panel, lowest, highest)
    yield band(panel, low, high)
    yield line(panel, median, GREEN)


def draw(simulation: mavopt.Simulation, days: Sequence[int]) -> str:
    title = "A netted gas book: exposure, and the spread of cash flows"
    size = f'viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" height="{HEIGHT}"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">',
        f"<title>{title}</title>",
        text(LEFT, 24, title, more=' font-size="15" font-weight="bold"'),
        text(RIGHT, 24, "Made-up market data", "end"),
        *exposure_panel(simulation, days),
        *cash_panel(simulation, days),
        "</svg>\n",
    ]
    return "\n".join(parts)
