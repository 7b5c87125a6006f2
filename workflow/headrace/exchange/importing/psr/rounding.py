"""Worked-out numbers are written with few more digits than SDDP's own, which have up to seven."""

import numpy as np

_DIGITS = 8


def rounded(values: np.ndarray | float) -> np.ndarray:
    values = np.round(values, 10)  # what a subtraction leaves of 0
    scale = 10.0 ** (_DIGITS - 1 - np.floor(np.log10(np.where(values == 0, 1.0, np.abs(values)))))
    return np.round(values * scale) / scale + 0.0
