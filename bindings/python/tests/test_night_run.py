"""The night run in Python. examples/cpp/rules.mk holds the C++ form to the same figures."""

import pickle
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from distributed import LocalCluster
from pytest import approx
from test_examples import ROOT, run

FOLDER = ROOT / "examples/python/night_run"
HISTORY = FOLDER / "history.csv"
# Enough scenarios for Dask to split them.
SMALL = "--scenarios", "52", "--paths", "256", "--accuracy", "0.01"


def night_run(folder, *options):
    """What it printed, and what it saved."""
    done = run(FOLDER / "main.py", *SMALL, "--save", "saved.pickle", *options, cwd=folder)
    return done.stdout, pickle.loads((folder / "saved.pickle").read_bytes())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("night-run")


@pytest.fixture(scope="module")
def one_process(folder):
    return night_run(folder, "--svg", "out.svg")


def tables(report):
    return [
        {line[:16].strip(): [float(cell) for cell in line[16:].split()] for line in table.splitlines()[1:]}
        for table in report.split("\n\n")
    ]


def test_the_history_is_what_its_generator_prints(tmp_path):
    assert run(FOLDER / "generate_history.py", cwd=tmp_path).stdout == HISTORY.read_text()


def test_the_report_has_numpys_figures(one_process):
    report, (risks, simulation) = one_process
    values, _, worst, exposure = tables(report)
    changes = np.sum([risk["changes"] for risk in risks.values()], axis=0)
    assert values["Book"][2] == approx(-np.quantile(changes, 0.01), abs=0.051)
    assert list(worst) == [f"Day {index - 51}" for index in np.argsort(changes)[:3]]
    cash = np.sum(simulation.cash, axis=0)[-1]
    assert exposure["Day 120"] == approx([0, 0, *np.quantile(cash, [0.05, 0.5, 0.95])], abs=0.051)
    assert exposure["Day 0"][0] == approx(values["Book"][0], rel=0.03)


def test_the_forward_sales_changes_follow_from_the_history(one_process):
    gas = np.loadtxt(HISTORY, delimiter=",", skiprows=2)[:, 1:6]
    days = np.arange(1, 121)

    def value(curve):
        forwards = np.exp(np.interp(days, [0, 30, 60, 90, 120], np.log(curve)))
        return -40 * (forwards - 27) @ np.exp(-0.04 * days / 365)

    _, (risks, _) = one_process
    expected = [value(gas[-1] * ratio) - value(gas[-1]) for ratio in gas[-52:] / gas[-53:-1]]
    assert risks["Forward sale"]["changes"] == approx(expected, rel=1e-3, abs=1)


def test_the_hedges_explain_the_worst_move(one_process):
    _, hedges, worst, _ = tables(one_process[0])
    day, (change, _) = next(iter(worst.items()))
    quotes = np.loadtxt(HISTORY, delimiter=",", skiprows=2)[:, 1:]
    row = int(day.split()[1]) - 1
    gas, oil = (quotes[-1] * (quotes[row] / quotes[row - 1] - 1)).reshape(2, 6)
    moves = [*gas[:5], *oil[:5], 100 * gas[5], 100 * oil[5]]
    assert np.dot([hedge for hedge, _ in hedges.values()], moves) == approx(change, rel=0.15)


def test_the_picture_has_both_panels(one_process, folder):
    picture = ElementTree.parse(folder / "out.svg").getroot()
    assert {"Exposure", "Cash so far, discounted", "Day 120"} <= set(picture.itertext())


def test_dask_on_this_machine_gives_the_bits_of_one_process(one_process, tmp_path):
    assert night_run(tmp_path, "--dask") == one_process


def test_dask_through_a_scheduler_address(one_process, tmp_path):
    # The worker runs in this process, which cannot import the example's modules.
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, local_directory=tmp_path, **options) as cluster:
        assert night_run(tmp_path, "--scheduler", cluster.scheduler_address) == one_process
        assert cluster.scheduler.n_tasks > 0


@pytest.mark.parametrize(
    ("last_cell", "options", "message"),
    [
        ("x", [], "line 252 must have"),
        ("0.3", ["--scenarios", "251"], "need 252 days"),
        # From yesterday to today, oil's volatility rises a hundredfold.
        ("0.003", ["--scenarios", "2"], ", scenario 1: "),
    ],
)
def test_a_bad_history_stops_the_run(tmp_path, last_cell, options, message):
    *earlier, yesterday, today = HISTORY.read_text().splitlines()
    (tmp_path / "bad.csv").write_text("\n".join([*earlier, f"{yesterday.rpartition(',')[0]},{last_cell}", today]))
    command = [sys.executable, FOLDER / "main.py", tmp_path / "bad.csv", *SMALL, *options]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout) == (1, "")
    assert message in done.stderr.splitlines()[-1]
