"""Markdown, and the name of the machine."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import mavopt


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines: list[Sequence[object]] = [heads, ["---"] * len(heads), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def figure(value: float) -> str:
    """Three significant digits, or a whole number."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def duration(seconds: float) -> str:
    return f"{figure(seconds)} s" if seconds >= 1 else f"{figure(1000 * seconds)} ms"


def cores() -> int:
    return len(os.sched_getaffinity(0))


def machine() -> str:
    cpu = Path("/proc/cpuinfo").read_text()
    name = re.search(r"^model name\s*: (.*)", cpu, re.MULTILINE)
    vectors = ", AVX-512" if " avx512f" in cpu else ", AVX2" if " avx2" in cpu else ""
    return f"mavopt {mavopt.__version__} on {name[1] if name else platform.machine()} ({cores()} cores{vectors})"
