"""The baselines price the right option, and the programs run. No speed is checked."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean
from xml.etree import ElementTree

import bench
import chart
import measure
import pytest
from cases import BLACK_SCHOLES, CLEWLOW_STRICKLAND, daily
from pytest import approx
from rivals import BASELINES, TRUE_PRICES, baseline_environment
from swing_cases import FLAT, WINTER_GAS, on_last_month, rights

import mavopt

HERE, PROGRAMS = Path(__file__).parent, Path(os.environ["BASELINES"])
# Today's package stands in for the base.
SITE = Path(mavopt.__file__).parents[1]


def run(*command):
    options = {"env": baseline_environment(quick=True), "capture_output": True, "encoding": "utf-8", "timeout": 600}
    return subprocess.run(list(map(str, command)), **options)


def output(*command):
    done = run(*command)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_papers_method_has_the_papers_price():
    # The paper's figure for Q = 8. It is 4% below the true price, so only the same quadrature gives it.
    price, _ = output(sys.executable, BASELINES / "paper_method.py", 0.2, 50, 2, 64, 8).split()
    assert float(price) == approx(3.003, abs=0.003)


def test_the_papers_method_with_a_longer_window():
    price, _ = output(sys.executable, BASELINES / "paper_method.py", 12 / 250, 12, 5, 128, 32).split()
    assert float(price) == approx(mavopt.GprGhq().price(CLEWLOW_STRICKLAND, daily(12, 5)).price, rel=0.005)


@pytest.mark.parametrize("window", TRUE_PRICES)
@pytest.mark.parametrize(
    "command", [[sys.executable, BASELINES / "numpy_least_squares.py"], [PROGRAMS / "quantlib_least_squares"]]
)
def test_least_squares_comes_close_from_below(command, window):
    price, _, error = map(float, output(*command, 0.2, 50, window, 80_000).split())
    assert 0.995 * TRUE_PRICES[window] - 3 * error < price < TRUE_PRICES[window] + 3 * error
    assert error < 0.025


@pytest.mark.parametrize("least", [0, 8])
def test_quantlib_prices_the_same_swing(least):
    price, _ = map(float, output(PROGRAMS / "quantlib_swing", 20, least, 12, 100, 400).split())
    assert price == approx(mavopt.GprGhq().price(FLAT, rights(20, least, 12)).price, rel=2e-3)


def test_the_winter_is_the_reference_case():
    # The middle of the bounds that tests/pricing/swing_cases.rs has for winter-last-month.
    assert mavopt.GprGhq().price(WINTER_GAS, on_last_month()).price == approx(475.93, rel=2e-3)


def test_the_stream_takes_every_step():
    assert float(output(PROGRAMS / "stream", 50, 12, 2).split()[0]) == approx(0.999**50, rel=1e-12)


def test_peak_memory_is_net_of_both_interpreters():
    # The header gives the chain's need as 2^(window + 2) bytes.
    peak = measure.Bench(quick=True).peak_megabytes(mavopt.BinomialChain(), BLACK_SCHOLES, daily(26, 24))
    assert peak == approx(2**26 / 1e6, rel=0.1)


def test_a_target_can_be_met_and_missed():
    judge = measure.Bench(quick=True)
    for value in 2, 4:
        judge.judged(value, measure.Target(least=3))
        judge.judged(value, measure.Target(most=3))
    assert judge.verdicts == [False, True, True, False]


def test_the_chart_puts_slow_on_the_right_and_accurate_at_the_bottom():
    drawn = chart.draw("a < b", {name: [(1e-3, 1e-2), (10, 0)] for name in "abcd"})
    lines = [path.get("d") for path in ElementTree.fromstring(drawn) if path.get("fill") == "none"]
    assert lines == [f"M{chart.LEFT} {chart.TOP}L{chart.RIGHT} {chart.BOTTOM}"] * 4


def quick_bench(folder, *arguments):
    return (
        sys.executable,
        HERE / "bench.py",
        "--quick",
        "--programs",
        PROGRAMS,
        "--base",
        SITE,
        "--chart",
        folder / "chart.svg",
        *arguments,
    )


def test_every_section_runs(tmp_path):
    # Two sections are Rust programs, which have no quick mode.
    names = [name for name in bench.NAMES if name not in ("kernels", "faer")]
    printed = output(*quick_bench(tmp_path, *names))
    assert re.findall(r"^## .*`(\w+)`", printed, re.MULTILINE) == names
    met, missed = printed.count("| met |"), printed.count("**missed**")
    assert printed.endswith(f"{met} of {met + missed} targets met.\n")
    assert "QuantLib" in "".join(ElementTree.parse(tmp_path / "chart.svg").getroot().itertext())


# Makes a package slow, gives it twice the spot and takes its swings away.
ALTERATION = """
import dataclasses, time

def price(self, model, contract, unaltered=GprGhq.price):
    until = time.thread_time() + 0.3
    while time.thread_time() < until:
        pass
    return unaltered(self, dataclasses.replace(model, spot=2 * model.spot), contract)

GprGhq.price = price
del SwingContract
"""


def test_the_comparison_sets_todays_times_and_prices_against_the_bases(tmp_path):
    shutil.copytree(SITE / "mavopt", tmp_path / "mavopt")
    with (tmp_path / "mavopt/__init__.py").open("a") as package:
        package.write(ALTERATION)
    trades = "BlackScholes, N = 10, M = 4$|BlackScholes, N = 6, M = 4$|winter"
    printed = output(sys.executable, HERE / "base.py", "--quick", "--base", tmp_path, "--trades", trades)
    *rows, mean = (line.split(" | ") for line in printed.splitlines() if re.match(r"\| (Black|Geometric)", line))

    assert len(rows) == 2
    for _, _, theirs, ratio, _, verdict, price, base_price in rows:
        assert float(theirs.removesuffix(" ms")) >= 300
        assert (float(ratio) < 1, verdict) == (True, "met")
        assert float(base_price.split(" ± ")[0]) == approx(2 * float(price.split(" ± ")[0]), rel=0.01)
    assert float(mean[3]) == approx(geometric_mean(float(row[3]) for row in rows), rel=0.02)
    assert "cannot price winter-last-month" in printed
    assert printed.endswith("3 of 3 targets met.\n")


def test_a_pattern_that_no_trade_holds_stops_the_comparison():
    done = run(sys.executable, HERE / "base.py", "--quick", "--base", SITE, "--trades", "summer")
    assert done.returncode != 0
    assert "no trade" in done.stderr


def test_a_baseline_with_a_wrong_price_stops_the_run(tmp_path):
    (tmp_path / "wrong.py").write_text("print(8.0, 60.0)")
    done = run(*quick_bench(tmp_path, "--paper-method", tmp_path / "wrong.py", "paper"))
    assert done.returncode != 0
    assert "wrong.py gave 8.0" in done.stderr


def test_the_tables_hold_every_published_figure_in_its_place(tmp_path):
    printed = output(sys.executable, HERE / "tables.py", "--quick", "--page", tmp_path / "tables.md")
    assert printed == (tmp_path / "tables.md").read_text("utf-8") + "\n"
    rows = [line.split(" | ") for line in printed.splitlines() if re.match(r"\| (GPR|LS)", line)]
    published = [cell for row in rows if len(row) == 9 for cell in row[2::2] if cell.strip(" |")]
    assert len(published) == len(re.findall(r"^\w+,\d", (HERE / "published.csv").read_text(), re.MULTILINE))

    short, long = (row for row in rows if row[0] == "| GPR-GHQ, P = 8000, Q = 64")
    assert (short[4], long[6]) == ("7.273 (1,164 s)", "14.826 (7,486 s)")
    quick_price = mavopt.GprGhq().price(CLEWLOW_STRICKLAND, daily(8, 3)).price
    assert float(short[3].split()[0]) == approx(quick_price, rel=0.01)


def test_the_accuracy_page_sets_each_price_against_its_interval(tmp_path):
    output(sys.executable, HERE / "accuracy.py", "--quick", "--page", tmp_path / "accuracy.md")
    rows = [line.split(" | ") for line in (tmp_path / "accuracy.md").read_text("utf-8").splitlines()]
    paper = [row for row in rows if re.match(r"\| (CS|BS), N", row[0])]
    assert len(paper) == 19
    (outside,) = [row for row in rows if row[0].startswith("| The paper's call")]
    assert float(outside[1].split()[0]) == approx(float(outside[3]), rel=0.005)
    for _, price, interval, error, _ in paper:
        assert float(price.split()[0]) == approx(float(interval.split()[0]), abs=2e-4)
        assert abs(float(error.strip("%"))) < 0.01
