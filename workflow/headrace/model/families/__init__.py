"""Each module here adds one family of variables and constraints, in its function `add`."""

from collections.abc import Iterator
from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType

# Others build on these, and stored checkpoints number their rows and columns in this order.
_FIRST = ("deficit", "thermal", "emissions", "fuel", "lines", "batteries", "hydro", "water_limits")


def families() -> Iterator[ModuleType]:
    """Any other module comes after those, in order of name."""
    others = sorted({module.name for module in iter_modules(__path__)} - set(_FIRST))
    return (import_module(f"{__name__}.{name}") for name in (*_FIRST, *others))
