"""The functions of mavopt.h, without their prefix. A test holds this table to the header."""

import ctypes
import os
from contextlib import ExitStack
from ctypes import POINTER, c_char_p, c_double, c_int32, c_size_t, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import Any

from ._errors import error_for

MAX_ARRAY = 1 << 20

ProgressCallback = ctypes.CFUNCTYPE(c_int32, c_double, c_void_p)

_HANDLE, _HANDLES, _DOUBLES = c_void_p, POINTER(c_void_p), POINTER(c_double)
_CURVE = [_HANDLE, _DOUBLES, _DOUBLES, c_size_t]
_ARRAY = [_HANDLE, _DOUBLES, c_size_t]
_NUMBERED_CURVE = [_HANDLE, c_uint32, _DOUBLES, _DOUBLES, c_size_t]
_PENALTY = [_HANDLE, c_size_t, c_double, c_double]
_TRADE = [_HANDLE, _HANDLE, _HANDLE, _HANDLES]
_BOOK = [_HANDLE, _HANDLES, _HANDLES, c_size_t, _HANDLES]

_KINDS = ("model", "contract", "average", "pricer", "result", "simulation", "calibration", "fit")

_RETURN_A_STATUS: dict[str, list[Any]] = {
    "model_black_scholes": [*[c_double] * 4, _HANDLES],
    "model_clewlow_strickland": [*[c_double] * 4, _HANDLES],
    "model_rough_bergomi": [*[c_double] * 7, _HANDLES],
    "model_heston": [*[c_double] * 8, _HANDLES],
    "model_clone": [_HANDLE, _HANDLES],
    "model_set_spot": [_HANDLE, c_uint32, c_double],
    "model_set_forward_curve": _CURVE,
    "model_set_discount_curve": _CURVE,
    "model_set_volatility_curve": _CURVE,
    "model_set_forward_variance_curve": _CURVE,
    "model_set_max_time_step": [_HANDLE, c_double],
    "model_commodity": [*[c_double] * 3, _HANDLES],
    "model_add_asset": [_HANDLE, c_double, c_double],
    "model_add_factor": [_HANDLE, c_uint32, c_double, c_double],
    "model_set_correlation": [_HANDLE, c_uint32, c_uint32, c_double],
    "model_set_asset_forward_curve": _NUMBERED_CURVE,
    "model_set_factor_volatility_curve": _NUMBERED_CURVE,
    "model_set_factor_loadings": _NUMBERED_CURVE,
    "contract_uniform": [c_double, c_uint32, c_uint32, _HANDLES],
    "contract_new": [_DOUBLES, c_size_t, c_uint32, _HANDLES],
    "contract_clone": [_HANDLE, _HANDLES],
    "contract_set_payoff": [_HANDLE, c_double, c_double, c_double],
    "contract_set_past_fixings": _ARRAY,
    "contract_set_exercise_times": _ARRAY,
    "contract_set_lag": [_HANDLE, c_uint32],
    "contract_set_rights": [_HANDLE, c_uint32],
    "contract_set_window_asset": [_HANDLE, c_uint32],
    "contract_swing": [_DOUBLES, c_size_t, _HANDLES],
    "contract_set_volumes": _CURVE,
    "contract_set_strikes": _ARRAY,
    "contract_add_average": [_HANDLE, _HANDLE, c_double, c_size_t, c_size_t],
    "contract_add_total": [_HANDLE, c_size_t, c_size_t, *[c_double] * 3],
    "contract_set_shortfall_penalty": _PENALTY,
    "contract_set_excess_penalty": _PENALTY,
    "contract_set_payment_times": _ARRAY,
    "average_new": [c_uint32, _DOUBLES, c_size_t, _HANDLES],
    "average_set_past_fixings": _ARRAY,
    "average_set_forward": _ARRAY,
    "pricer_gpr_ghq": [_HANDLES],
    "pricer_longstaff_schwartz": [_HANDLES],
    "pricer_binomial_chain": [_HANDLES],
    "pricer_clone": [_HANDLE, _HANDLES],
    "pricer_set_threads": [_HANDLE, c_uint32],
    "pricer_set_seed": [_HANDLE, c_uint64],
    "pricer_set_accuracy": [_HANDLE, c_double],
    "pricer_set_greeks": [_HANDLE, c_uint32],
    "pricer_set_design_points": [_HANDLE, c_uint32],
    "pricer_set_quadrature_nodes": [_HANDLE, c_uint32],
    "pricer_set_paths": [_HANDLE, c_uint64],
    "pricer_set_degree": [_HANDLE, c_uint32],
    "pricer_set_variance_predictors": [_HANDLE, c_uint32],
    "pricer_set_bound_paths": [_HANDLE, c_uint64],
    "pricer_set_tolerance": [_HANDLE, c_double],
    "pricer_set_memory_limit": [_HANDLE, c_uint64],
    "pricer_set_progress": [_HANDLE, ProgressCallback, c_void_p],
    "price": _TRADE,
    "greeks": _TRADE,
    "price_book": _BOOK,
    "greeks_book": _BOOK,
    "price_scenarios": [_HANDLE, _HANDLE, _HANDLE, _HANDLES, c_size_t, _HANDLES],
    "result_get": [_HANDLE, c_int32, _DOUBLES],
    "result_get_error": [_HANDLE, c_int32, _DOUBLES],
    "result_pillar_count": [_HANDLE, POINTER(c_size_t)],
    "result_pillar_delta": [_HANDLE, c_size_t, _DOUBLES],
    "result_series_count": [_HANDLE, c_int32, POINTER(c_size_t)],
    "result_series_get": [_HANDLE, c_int32, c_size_t, _DOUBLES],
    "result_series_get_error": [_HANDLE, c_int32, c_size_t, _DOUBLES],
    "result_asset_delta": [_HANDLE, c_uint32, _DOUBLES],
    "result_asset_pillar_count": [_HANDLE, c_uint32, POINTER(c_size_t)],
    "result_asset_pillar_delta": [_HANDLE, c_uint32, c_size_t, _DOUBLES],
    "result_asset_pillar_delta_error": [_HANDLE, c_uint32, c_size_t, _DOUBLES],
    "result_factor_vega": [_HANDLE, c_uint32, _DOUBLES],
    "result_correlation_sensitivity": [_HANDLE, c_uint32, c_uint32, _DOUBLES],
    "result_correlation_sensitivity_error": [_HANDLE, c_uint32, c_uint32, _DOUBLES],
    "result_status": [_HANDLE],
    "simulate": [_HANDLE, _HANDLE, _HANDLES, c_size_t, _DOUBLES, c_size_t, c_uint64, _HANDLES],
    "simulation_read": [_HANDLE, c_int32, c_size_t, c_size_t, c_size_t, _DOUBLES],
    "simulation_expected_exposure": [_HANDLE, c_size_t, _DOUBLES],
    "simulation_potential_exposure": [_HANDLE, c_size_t, c_double, _DOUBLES],
    "model_implied_volatility": [_HANDLE, c_uint32, c_double, c_double, _DOUBLES, c_size_t, _DOUBLES],
    "calibration_new": [c_uint32, _HANDLES],
    "calibration_add_quote": [_HANDLE, c_double, c_double, _DOUBLES, c_size_t, c_double, c_double],
    "calibration_hold_volatility": [_HANDLE, c_uint32],
    "calibration_hold_mean_reversion": [_HANDLE, c_uint32],
    "calibration_hold_correlation": [_HANDLE, c_uint32, c_uint32],
    "calibrate": [_HANDLE, _HANDLE, _HANDLES],
    "fit_model": [_HANDLE, _HANDLES],
    "fit_converged": [_HANDLE, POINTER(c_int32)],
    "fit_quote_count": [_HANDLE, POINTER(c_size_t)],
    "fit_miss": [_HANDLE, c_size_t, _DOUBLES],
    "fit_parameter_count": [_HANDLE, POINTER(c_size_t)],
    "fit_parameter_kind": [_HANDLE, c_size_t, POINTER(c_int32)],
    "fit_parameter_factor": [_HANDLE, c_size_t, POINTER(c_uint32)],
    "fit_parameter_other": [_HANDLE, c_size_t, POINTER(c_uint32)],
    "fit_parameter_value": [_HANDLE, c_size_t, _DOUBLES],
    "fit_parameter_uncertainty": [_HANDLE, c_size_t, _DOUBLES],
    "fit_parameter_standing": [_HANDLE, c_size_t, POINTER(c_int32)],
}

_library = ctypes.CDLL(str(Path(__file__).with_name("mavopt.dll" if os.name == "nt" else "libmavopt.so")))


def _declare(name: str, returns: Any, takes: list[Any]) -> tuple[str, Any]:
    function = _library[f"mavopt_{name}"]
    function.restype, function.argtypes = returns, takes
    return name, function


FUNCTIONS = dict(
    [
        _declare("last_error", c_char_p, []),
        _declare("version", c_char_p, []),
        _declare("version_number", c_uint32, []),
        *(_declare(f"{kind}_free", None, [_HANDLE]) for kind in _KINDS),
        *(_declare(name, c_int32, takes) for name, takes in _RETURN_A_STATUS.items()),
    ]
)


def last_error() -> str:
    message: bytes = FUNCTIONS["last_error"]()
    return message.decode()


def call(name: str, *arguments: object, context: str = "") -> None:
    """Calls a function that returns a status, and raises its error."""
    if status := FUNCTIONS[name](*arguments):
        raise error_for(status, context + last_error())


def number(name: str, *arguments: object) -> float:
    """Calls a function that writes one double."""
    out = c_double()
    call(name, *arguments, out)
    return out.value


def outputs(kind: str, count: int, scope: ExitStack) -> "ctypes.Array[c_void_p]":
    """Room for handles that are freed when the scope ends. It exists before they do, so Ctrl-C cannot leak one."""
    handles = (c_void_p * count)()

    def free() -> None:
        for handle in handles:
            FUNCTIONS[f"{kind}_free"](handle)

    scope.callback(free)
    return handles
