"""The comparison lets through what a better engine may change, and nothing else."""

import pytest
from compare import differences
from tolerances import COARSE, LABELS

RELEASED = """\
2024-03-14 window 10  4.3296  -0.500 hold
worth 54,210, between 53,000 and 55,000.
put: gamma = 0.100000
put: half-width = 0.010000
put: design points = 512
put: pillar delta = 2.000000
put: pillar delta = 0.001000
correlation risk = gas, oil, 100.00
correlation risk = gas, coal, 1.00
fit: miss = 0.000010
"""
KINDS = {"window": "price greek", "worth": "price lower upper", **LABELS}


def changed(old: str, new: str, widening: float = 1) -> list[str]:
    assert RELEASED.count(old) == 1
    return differences(RELEASED.replace(old, new), RELEASED, KINDS, widening)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("4.3296", "4.3330"),
        ("  -0.500", " -0.508"),
        ("54,210", "54,300"),
        ("53,000 and 55,000", "54,200 and 54,220"),
        ("0.100000", "0.105000"),
        ("0.010000", "1e-05"),
        ("512", "2048"),
        ("coal, 1.00", "coal, 9.00"),
        ("0.001000", "-0.020000"),
        ("0.000010", "-0.000100"),
    ],
)
def test_a_small_correction_passes(old: str, new: str) -> None:
    assert changed(old, new) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("4.3296", "4.3430"),
        ("4.3296", "nan"),
        ("-0.500", "0.500"),
        ("window 10", "window 11"),
        ("03-14", "03-15"),
        ("hold", "exercise"),
        ("54,210", "54,400"),
        ("53,000", "52,000"),
        ("53,000", "56,000"),
        ("55,000", "56,000"),
        ("0.100000", "0.110000"),
        ("0.010000", "0.100000"),
        ("0.001000", "0.200000"),
        ("0.000010", "0.001000"),
        ("coal, 1.00", "coal, 20.00"),
        ("put: gamma = 0.100000\n", ""),
    ],
)
def test_any_other_change_is_reported(old: str, new: str) -> None:
    assert len(changed(old, new)) == 1


def test_a_coarse_design_may_move_further() -> None:
    assert changed("54,210", "54,400", COARSE) == []
    assert len(changed("54,210", "55,400", COARSE)) == 1
