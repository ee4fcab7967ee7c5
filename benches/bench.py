"""Speed and memory, as ratios in one run, each beside its target. It needs Linux. Run it by `make bench`."""

import argparse
import os
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path
from types import MethodType

import costs
import night
from base import Base
from measure import Bench
from report import machine
from rivals import BASELINES, Rivals
from swings import Swings


def kernels(bench: Bench) -> None:
    """The hot loops, against the machine's peak"""
    bench.working_on("cargo bench")
    command = [os.environ.get("CARGO", "cargo"), "bench", "--quiet", "--locked", "--bench", "kernels"]
    bench.write(subprocess.check_output(command, cwd=Path(__file__).parents[1], text=True))


def faer(bench: Bench) -> None:
    """Our linear algebra, against faer's"""
    bench.working_on("cargo run")
    root = Path(__file__).parents[1]
    command = [
        os.environ.get("CARGO", "cargo"),
        "run",
        "--quiet",
        "--release",
        "--target-dir",
        str(root / "build/faer"),
    ]
    bench.write(subprocess.check_output(command, cwd=root / "benches/faer", text=True))


RIVALS = (Rivals.paper, Rivals.quantlib, Rivals.chart, Rivals.numpy, Rivals.chain)
OURS = (
    costs.growth,
    costs.threads,
    costs.memory,
    night.greeks,
    night.scenarios,
    night.exposure,
    costs.tolerance,
    costs.rough,
    costs.large,
    kernels,
    faer,
)
SWINGS = (Swings.swing, Swings.oil, Swings.factors)
NAMES = [section.__name__ for section in (Base.base, *RIVALS, *SWINGS, *OURS)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(NAMES)} (default: all)")
    parser.add_argument("--programs", type=Path, required=True, help="the folder of the compiled baselines")
    parser.add_argument("--chart", type=Path, required=True, help="the SVG file that the chart section writes")
    parser.add_argument(
        "--paper-method",
        type=Path,
        default=BASELINES / "paper_method.py",
        help="time another script that takes T N M P Q, and prints its price and seconds",
    )
    Base.add_options(parser)
    parser.add_argument("--swing-baseline", type=Path, help="time a script that bounds the case named year-oil-603")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, which only show that it all runs")
    options = parser.parse_args()
    chosen = " ".join(options.sections).replace(",", " ").split() or NAMES
    if unknown := [name for name in chosen if name not in NAMES]:
        parser.error(f"there is no section {unknown[0]}; choose from {', '.join(NAMES)}")
    if not options.paper_method.is_file():
        parser.error(f"there is no script {options.paper_method}")

    bench = Bench(quick=options.quick)
    rivals = Rivals(bench, options.programs, options.paper_method, options.chart)
    owners: list[tuple[object, Sequence[Callable[..., None]]]] = [
        (Base(bench, options), [Base.base]),
        (rivals, RIVALS),
        (Swings(rivals, options.swing_baseline), SWINGS),
        (bench, OURS),
    ]
    bound = [MethodType(section, owner) for owner, sections in owners for section in sections]
    sections: dict[str, Callable[[], None]] = dict(zip(NAMES, bound, strict=True))

    bench.write(f"{machine()}. {rivals.versions()}.")
    bench.write("Unless a table says otherwise: Clewlow-Strickland, default settings, one thread.")
    bench.write("A time is the best of the runs that fit in a few seconds. Most other pricers run once.\n")
    for number, name in enumerate(chosen, 1):
        bench.section = f"[{number}/{len(chosen)}] {name}"
        bench.write(f"## {sections[name].__doc__} (`{name}`)\n")
        sections[name]()
    bench.finish()


if __name__ == "__main__":
    main()
