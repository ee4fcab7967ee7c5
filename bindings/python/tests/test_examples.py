"""The examples, and every Python block in the docs."""

import csv
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import LocalCluster

import mavopt

ROOT = Path(__file__).parents[3]
DASK_BOOK = ROOT / "examples/python/dask_book.py"
BLOCKS = [
    pytest.param(block, id=f"{page.name}-{number}")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    for number, block in enumerate(re.findall(r"^```python\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL), 1)
]


def run(*arguments, cwd):
    done = subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done


def test_the_docs_have_blocks():
    assert BLOCKS


@pytest.mark.parametrize("block", BLOCKS)
def test_a_block_in_the_docs_runs(block, tmp_path):
    run("-W", "error", "-c", block, cwd=tmp_path)


def check_dask_book(*arguments, cwd):
    done = run(DASK_BOOK, "--trades", "11", *arguments, cwd=cwd)
    expected = mavopt.GprGhq().greeks_book(runpy.run_path(str(DASK_BOOK))["sample_book"](11))
    rows = list(csv.DictReader(done.stdout.splitlines()))
    assert [(float(row["price"]), float(row["vega"])) for row in rows] == [(one.price, one.vega) for one in expected]
    assert "11/11" in done.stderr


def test_dask_on_this_machine_gives_the_bits_of_one_process(tmp_path):
    check_dask_book(cwd=tmp_path)


def test_dask_through_a_scheduler_address(tmp_path):
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, local_directory=tmp_path, **options) as cluster:
        check_dask_book("--scheduler", cluster.scheduler_address, cwd=tmp_path)
