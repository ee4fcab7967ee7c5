"""Compares today's output with a release's, line by line: the same words, and figures within their tolerances."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from tolerances import BY_FACTOR, ERROR_GROWTH, LABELS, LISTED, MISS, SHARES, Kinds

# Such as 7, -0.5, 1e-05 or 54,210. Each part of a date is a number too.
NUMBER = re.compile(r"(?:(?<!\d)-)?(?:\d{1,3}(?:,\d{3})+(?!\.?\d)|\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
# An exact zero prints as 0 or 0.0, which says nothing of the digits that another figure would have.
MOST_ROUNDING_OF_ZERO = 0.01


@dataclass
class Figure:
    """One number of a line, as it is today and as it was."""

    line: int
    kind: str
    listed_under: tuple[str, int]
    """Figures of one list share this: the line's words or else the kind, and the number's place among them."""
    today: float
    released: float
    rounding: float
    least: float = 0.0
    most: float = 0.0


def words_of(line: str) -> str:
    return " ".join(NUMBER.sub(" # ", line).split())


def numbers_of(line: str) -> list[Decimal]:
    return [Decimal(text.replace(",", "")) for text in NUMBER.findall(line)]


def rounding_of(number: Decimal) -> float:
    """Rounding alone can move the last digit printed. The hundredth more covers the binary form of that digit."""
    digit = 1.01 * 10.0 ** int(number.as_tuple().exponent)
    return digit if number else min(digit, MOST_ROUNDING_OF_ZERO)


def figures_of(line: int, today: str, released: str, kinds: Kinds) -> list[Figure]:
    """A number that has no kind is exact."""
    new, old = numbers_of(today), numbers_of(released)
    last = next((names.split() for pattern, names in kinds.items() if re.search(pattern, released)), [])
    names = ["exact"] * (len(old) - len(last)) + last
    words = words_of(released)
    return [
        Figure(line, kind, (kind if kind in BY_FACTOR else words, place), float(now), float(then), rounding_of(then))
        for place, (kind, now, then) in enumerate(zip(names, new, old, strict=True))
    ]


def allowed_range(figure: Figure, figures: list[Figure], widening: float) -> tuple[float, float]:
    size = abs(figure.released)
    match figure.kind:
        case "exact":
            return figure.released, figure.released
        case "size" | "noise":
            return -math.inf, math.inf
        case "error":
            return 0, ERROR_GROWTH * (size + figure.rounding)
        case "miss":
            margin = MISS
        case kind if kind in LISTED:
            largest = max(abs(other.released) for other in figures if other.listed_under == figure.listed_under)
            margin = widening * SHARES[kind] * largest
        case kind:
            margin = widening * SHARES[kind] * size
    return figure.released - margin - figure.rounding, figure.released + margin + figure.rounding


def let_bounds_close(figures: list[Figure]) -> None:
    """Either bound of a pair may move as far as the other."""
    for lower, upper in pairwise(figure for figure in figures if figure.kind in ("lower", "upper")):
        if (lower.kind, upper.kind) == ("lower", "upper"):
            lower.most, upper.least = max(lower.most, upper.most), min(lower.least, upper.least)


def differences(today: str, released: str, kinds: Kinds = LABELS, widening: float = 1) -> list[str]:
    """The lines that differ in their words or, beyond `widening` times the tolerances, in their numbers."""
    new, old = today.splitlines(), released.splitlines()
    if len(new) != len(old):
        return [f"{len(new)} lines, where the release printed {len(old)}:\n{today}"]
    alike = [line for line in range(len(old)) if words_of(new[line]) == words_of(old[line])]
    figures = [figure for line in alike for figure in figures_of(line, new[line], old[line], kinds)]
    for figure in figures:
        figure.least, figure.most = allowed_range(figure, figures, widening)
    let_bounds_close(figures)
    moved = {figure.line for figure in figures if not figure.least <= figure.today <= figure.most}
    return [f"{new[line]!r}, was {old[line]!r}" for line in range(len(old)) if line in moved or line not in alike]
