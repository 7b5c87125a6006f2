"""The margin of `alternatives`, as the command line and Python both take it."""

import math


def read_margin(text: str) -> float:
    is_percent = text.endswith("%")
    try:
        share = float(text.removesuffix("%")) / (100 if is_percent else 1)
    except ValueError:
        share = -1.0
    if not 0 <= share < (math.inf if is_percent else 1):
        raise ValueError(f"{text!r} is not a margin. Write one percent as 1% or 0.01")
    return share
