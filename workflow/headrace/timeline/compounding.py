"""Annuities, and the powers and logarithms whose last bit NumPy lets depend on the processor."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from headrace.study.schema.settings import Settings

_IS_SCALAR = ContextVar("is_scalar", default=False)


@contextmanager
def without_avx512() -> Iterator[None]:
    """Inside, they round as on a processor without it, where a stored checkpoint may have been hashed."""
    token = _IS_SCALAR.set(True)
    try:
        yield
    finally:
        _IS_SCALAR.reset(token)


def _either(vector: Callable, scalar: Callable) -> Callable[..., Any]:
    one_by_one = np.vectorize(scalar, otypes=[float])
    return lambda *numbers: (one_by_one if _IS_SCALAR.get() else vector)(*numbers)


power, expm1, log1p = (
    _either(np.power, math.pow),
    _either(np.expm1, math.expm1),
    _either(np.log1p, math.log1p),
)


def annuity_value(rate: float, years: np.ndarray) -> np.ndarray:
    """Present value of 1 paid at the end of each year. `years` may be fractional; at rate 0 it is `years`."""
    if rate == 0:
        return np.asarray(years, dtype=float)
    return -expm1(-years * log1p(rate)) / rate


def extension_value(settings: Settings) -> float:
    """A: what the repeats of the last year are worth, as a multiple of that year. 0 without an extension."""
    years, rate = settings.horizon.extension_years, settings.discount_rate
    return 1 / rate if years == "forever" else float(annuity_value(rate, np.array(float(years))))
