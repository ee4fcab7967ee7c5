"""The gas year example, and every Python block in the docs."""

import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[3]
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


def test_the_gas_year_cut_down_to_four_months(tmp_path):
    sizes = "--end", "2027-01-31", "--design-points", "32", "--bound-paths", "256", "--threads", "1"
    done = run("-W", "error", ROOT / "examples/python/gas_year/main.py", *sizes, "--svg", "out.svg", cwd=tmp_path)
    *fits, summary, _heading, october, november, december, january = done.stdout.splitlines()
    # The quotes are a model's, rounded to a quarter of a point.
    assert [float(re.search(r"to (\S+) points", fit)[1]) < 0.25 for fit in fits] == [True, True]
    value, lower, lower_error, upper, upper_error, intrinsic = map(int, re.findall(r"\d+", summary.replace(",", "")))
    assert intrinsic < lower - 3 * lower_error < value < upper + 3 * upper_error

    rows = (map(int, row.split()[1:]) for row in (october, november, december, january))
    volumes, gas, oil = zip(*rows, strict=True)
    assert 29_050 < sum(volumes) * 365 / 123 < 36_250
    assert gas == pytest.approx(volumes, rel=0.1)
    # Only January's strike is still open, and half of its fixings are to come.
    assert (sum(oil[:3]), oil[3]) == (pytest.approx(-0.36 * volumes[3] / 2, rel=0.05), 0)
    assert {summary.replace("+-", "±"), "Jan 27"} <= set(ElementTree.parse(tmp_path / "out.svg").getroot().itertext())
