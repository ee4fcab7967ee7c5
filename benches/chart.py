"""Error against time, as a small SVG. It has no background, and its colours show on white and on black."""

import math
from html import escape

WIDTH, HEIGHT = 720, 400
LEFT, RIGHT, TOP, BOTTOM = 72, 690, 64, 352
INK = "#777f89"
# Each series has a shape too, for readers who cannot tell the colours apart.
STYLES = (
    ("#2f81f7", "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0z"),
    ("#1f9d72", "m-4-4h8v8h-8z"),
    ("#c97a10", "m0-5l5 9h-10z"),
    ("#cc5fa8", "m0-5l5 5l-5 5l-5-5z"),
)
# The true prices are known no better than this.
LEAST_ERROR = 1e-4


def decades(values: list[float]) -> range:
    """The powers of ten that enclose the values: at least two."""
    low = math.floor(math.log10(min(values)))
    return range(low, max(math.ceil(math.log10(max(values))), low + 1) + 1)


def place(value: float, axis: range, start: int, end: int) -> int:
    return round(start + (end - start) * (math.log10(value) - axis[0]) / (axis[-1] - axis[0]))


def text(x: int, y: int, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}"{more}>{escape(words, quote=False)}</text>'


def draw(title: str, series: dict[str, list[tuple[float, float]]]) -> str:
    """Each series holds (seconds, relative error) pairs."""
    series = {name: [(time, max(error, LEAST_ERROR)) for time, error in points] for name, points in series.items()}
    times = decades([time for points in series.values() for time, _ in points])
    errors = decades([error for points in series.values() for _, error in points])

    parts, grid = [f"<title>Error against time: {escape(title)}</title>"], ""
    for power in times:
        x = place(10.0**power, times, LEFT, RIGHT)
        grid += f"M{x} {TOP}V{BOTTOM}"
        parts.append(text(x, BOTTOM + 20, f"{10.0**power:g} s" if power >= 0 else f"{10.0 ** (power + 3):g} ms"))
    for power in errors:
        y = place(10.0**power, errors, BOTTOM, TOP)
        grid += f"M{LEFT} {y}H{RIGHT}"
        floor = "≤ " if math.isclose(10.0**power, LEAST_ERROR) else ""
        parts.append(text(LEFT - 8, y + 5, f"{floor}{10.0 ** (power + 2):g}%", "end"))
    parts.append(f'<path d="{grid}" stroke="{INK}" stroke-opacity=".35"/>')
    parts.append(text(WIDTH // 2, 18, f"Error against time: {title}", more=' font-weight="bold"'))
    parts.append(text((LEFT + RIGHT) // 2, HEIGHT - 6, "Time for one price"))
    parts.append(text(-(TOP + BOTTOM) // 2, 16, "Root mean square error", more=' transform="rotate(-90)"'))

    key = 36
    for (name, points), (colour, shape) in zip(series.items(), STYLES, strict=True):
        spots = [f"{place(time, times, LEFT, RIGHT)} {place(error, errors, BOTTOM, TOP)}" for time, error in points]
        marks = "".join(f"M{spot}{shape}" for spot in [*spots, f"{key} 41"])
        parts.append(f'<path d="M{"L".join(spots)}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(f'<path d="{marks}" fill="{colour}"/>')
        parts.append(text(key + 10, 46, name, "start", f' fill="{colour}"'))
        key += 48 + round(6.6 * len(name))

    attributes = f'viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" font-family="sans-serif" font-size="13" fill="{INK}"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" role="img" {attributes}>', *parts, "</svg>\n"])
