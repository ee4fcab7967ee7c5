"""The package covers the whole header, with the header's types and numbers."""

import copy
import ctypes
import importlib.metadata
import re
from pathlib import Path

from stored import CALIBRATION, COMMODITY, SWING, VERSION_1, VERSION_2, VERSION_3

import mavopt
from mavopt import _abi, _fit, _result, _simulation

HEADER = re.sub(r"/\*.*?\*/", "", (Path(__file__).parents[3] / "include/mavopt.h").read_text(), flags=re.DOTALL)
DECLARATIONS = {
    name: (returns, [re.fullmatch(r"\s*(.*?)(\w+)", part).groups() for part in takes.split(",") if part != "void"])
    for returns, name, takes in re.findall(r"^([\w ]+?[ *])mavopt_(\w+)\((.*?)\);", HEADER, re.MULTILINE | re.DOTALL)
}
CLONES = {"model_clone", "contract_clone", "pricer_clone"}
CLASSES = [kind for kind in map(vars(mavopt).get, mavopt.__all__) if hasattr(kind, "_CONSTRUCTOR")]


def constants(prefix):
    return {name: int(value) for name, value in re.findall(rf"#define MAVOPT_{prefix}_(\w+) (\d+)", HEADER)}


def c_type(text):
    base, pointers = re.sub(r"const|[ *]", "", text), text.count("*")
    if base.startswith("struct") or (base == "void" and pointers):
        kind, pointers = ctypes.c_void_p, pointers - 1
    elif base == "char":
        kind, pointers = ctypes.c_char_p, pointers - 1
    else:
        named = {"void": None, "mavopt_status": ctypes.c_int32, "mavopt_progress_callback": _abi.ProgressCallback}
        kind = named[base] if base in named else getattr(ctypes, "c_" + re.sub(r"(?<=\d)_t", "", base))
    return ctypes.POINTER(kind) if pointers else kind


def test_every_function_is_declared_with_the_headers_types():
    expected = {name: (c_type(out), [c_type(text) for text, _ in takes]) for name, (out, takes) in DECLARATIONS.items()}
    assert {name: (function.restype, list(function.argtypes)) for name, function in _abi.FUNCTIONS.items()} == expected


def test_the_progress_callback_is_declared_with_the_headers_types():
    returns, takes = re.search(r"typedef (\w+) \(\*mavopt_progress_callback\)\((.*?)\);", HEADER).groups()
    types = [c_type(re.sub(r"\w+$", "", part)) for part in takes.split(",")]
    assert _abi.ProgressCallback is ctypes.CFUNCTYPE(c_type(returns), *types)


def test_every_constructor_has_a_class_that_passes_its_arguments_in_order():
    constructors = {
        name: tuple(parameter for _, parameter in takes if parameter not in ("count", "out"))
        for name, (_, takes) in DECLARATIONS.items()
        if re.match("model|contract|average|pricer|calibration", name) and takes[-1][0].endswith("**")
        if name not in CLONES
    }
    assert {f"{kind._KIND}_{kind._CONSTRUCTOR}": kind._PARAMETERS for kind in CLASSES} == constructors


def test_every_function_is_reached(monkeypatch):
    reached = set()

    class Noted:
        def __init__(self, name):
            self.name, self.function = name, _abi.FUNCTIONS[name]
            self.argtypes = self.function.argtypes

        def __call__(self, *arguments):
            reached.add(self.name)
            return self.function(*arguments)

    monkeypatch.setattr(_abi, "FUNCTIONS", {name: Noted(name) for name in _abi.FUNCTIONS})
    copy.deepcopy(VERSION_1 + VERSION_2 + VERSION_3)
    pricer = mavopt.GprGhq(threads=1, design_points=32)
    for price in pricer.price, pricer.greeks:
        price(COMMODITY, SWING)
    for price_book in pricer.price_book, pricer.greeks_book:
        price_book([(VERSION_1[0], SWING)])
    pricer.price_scenarios(COMMODITY, SWING, [COMMODITY])
    pricer.simulate(COMMODITY, [SWING], times=[0.1], paths=4)
    factors = [mavopt.Factor(mean_reversion=speed, volatility=0.2) for speed in (0, 1)]
    CALIBRATION.fit(mavopt.Commodity(spot=100, rate=0, factors=factors)).model.implied_volatility(expiry=1, strike=90)
    made_from_the_parameters = {"fit_model"}
    read_on_import = {"version", "version_number"}
    read_as_series = {"result_asset_delta", "result_factor_vega", "result_pillar_count", "result_pillar_delta"}
    done_by_replace = {"model_set_spot", *CLONES}
    worked_out_from_the_paths = {"simulation_potential_exposure"}
    assert set(DECLARATIONS) - reached == (
        made_from_the_parameters | read_on_import | read_as_series | done_by_replace | worked_out_from_the_paths
    )


def test_every_series_is_an_attribute():
    assert {name.upper().removesuffix("S"): number for name, number in _result.SERIES.items()} == constants("SERIES")
    assert all(isinstance(getattr(mavopt.Result, name), property) for name in _result.SERIES)


def test_every_figure_is_an_attribute():
    assert {figure.name.upper(): figure.number for figure in _result.FIGURES} == constants("FIGURE")


def test_every_choice_of_greeks_and_quantity_on_a_path_has_its_name():
    assert constants("GREEKS").items() <= {name: one.value for name, one in mavopt.Greeks.__members__.items()}.items()
    quantities = {name.upper().removesuffix("S"): number for name, number in _simulation.QUANTITIES.items()}
    assert quantities == constants("PATH")


def test_every_kind_and_standing_of_a_parameter_has_its_word():
    for prefix, words in ("PARAMETER", _fit.KINDS), ("STANDING", _fit.STANDINGS):
        assert {word.upper(): number for number, word in enumerate(words)} == constants(prefix)


def test_every_status_is_an_exception():
    expected = {name.title().replace("_", "") + "Error": status for name, status in constants("ERROR").items()}
    del expected["CancelledError"]  # The exception that cancelled is raised instead.
    assert {kind.__name__: kind.status for kind in mavopt.Error.__subclasses__()} == expected


def test_the_wheel_the_library_and_the_header_are_one_release():
    assert importlib.metadata.version("mavopt") == mavopt.__version__
    assert _abi.FUNCTIONS["version_number"]() == constants("VERSION")["NUMBER"]
