"""The package covers the whole header, with the header's types and numbers."""

import ctypes
import dataclasses
import importlib.metadata
import re
from pathlib import Path

import mavopt
from mavopt import _abi, _result

HEADER = re.sub(r"/\*.*?\*/", "", (Path(__file__).parents[3] / "include/mavopt.h").read_text(), flags=re.DOTALL)
DECLARATIONS = {
    name: (returns, [re.fullmatch(r"\s*(.*?)(\w+)", part).groups() for part in takes.split(",") if part != "void"])
    for returns, name, takes in re.findall(r"^([\w ]+?[ *])mavopt_(\w+)\((.*?)\);", HEADER, re.MULTILINE | re.DOTALL)
}
CLASSES = [kind for base in (mavopt.Model, mavopt.Contract, mavopt.Pricer) for kind in base.__subclasses__()]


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


def test_every_constructor_has_a_class_that_passes_its_arguments_in_order():
    constructors = {
        name: tuple(parameter for _, parameter in takes if parameter not in ("count", "out"))
        for name, (_, takes) in DECLARATIONS.items()
        if re.match("model|contract|pricer", name) and takes[-1][1] == "out"
    }
    assert {f"{kind._KIND}_{kind._CONSTRUCTOR}": kind._PARAMETERS for kind in CLASSES} == constructors


def test_every_setter_has_a_field():
    reached = {
        f"{kind._KIND}_set_{field.name}"
        for kind in CLASSES
        for field in dataclasses.fields(kind)
        if field.name not in kind._PARAMETERS
    }
    assert reached | {"pricer_set_progress"} == {name for name in DECLARATIONS if "_set_" in name}


def test_every_figure_is_an_attribute():
    assert {figure.name.upper(): figure.number for figure in _result.FIGURES} == constants("FIGURE")


def test_every_status_is_an_exception():
    expected = {name.title().replace("_", "") + "Error": status for name, status in constants("ERROR").items()}
    del expected["CancelledError"]  # The exception that cancelled is raised instead.
    assert {kind.__name__: kind.status for kind in mavopt.Error.__subclasses__()} == expected


def test_the_wheel_the_library_and_the_header_are_one_release():
    assert importlib.metadata.version("mavopt") == mavopt.__version__
    assert _abi.FUNCTIONS["version_number"]() == constants("VERSION")["NUMBER"]
