"""Least-cost expansion planning for hydro-thermal power systems.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from headrace._version import __version__
from headrace.errors import HeadraceError, InfeasibleError, InputError

if TYPE_CHECKING:
    from headrace.app.api import alternatives, compare, explain, solve
    from headrace.app.importing import import_study
    from headrace.app.results import Results
    from headrace.app.study import load_study

__all__ = [
    "HeadraceError",
    "InfeasibleError",
    "InputError",
    "Results",
    "__version__",
    "alternatives",
    "compare",
    "explain",
    "import_study",
    "load_study",
    "solve",
]

# Imported on first use, so that the Snakefile and `--help` do not wait for pandas.
_MODULES = {
    **dict.fromkeys(("solve", "explain", "alternatives", "compare"), "app.api"),
    "Results": "app.results",
    "import_study": "app.importing",
    "load_study": "app.study",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'headrace' has no attribute {name!r}")
    return getattr(import_module(f"headrace.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
