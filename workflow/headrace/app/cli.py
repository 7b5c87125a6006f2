"""The `headrace` command. Each command imports what it needs when it runs, so `--help` is instant."""

import argparse
import errno
import gc
import os
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from headrace._version import __version__
from headrace.app import commands
from headrace.app.margin import read_margin
from headrace.app.terminal import log_on_console
from headrace.errors import HeadraceError

_RARE_COLLECTIONS = 20_000  # objects between two; at the default they take a tenth of the time of imports
_EXIT_STATUSES = """exit status:
  0  done; for a run, a plan was written and summary.json says how good it is
  2  bad input
  3  no feasible plan
  1  anything else"""


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def _share(text: str) -> float:
    try:
        return read_margin(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _add_solver_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--cores", type=_count, metavar="N", help="scenarios solved at once (default: all cores)"
    )
    command.add_argument("--scheduler", metavar="ADDRESS", help="solve the scenarios on this Dask cluster")


def _add_reuse(command: argparse.ArgumentParser) -> None:
    text = "start from the finished run in DIR: from its cuts if they hold here, else from its plan"
    command.add_argument("--reuse", type=Path, metavar="DIR", help=text)


def _parser() -> argparse.ArgumentParser:
    layout: dict[str, Any] = {
        "epilog": _EXIT_STATUSES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }
    parser = argparse.ArgumentParser(
        prog="headrace",
        description="Finds which plants and lines to build, and when, at least total cost.",
        **layout,
    )
    parser.add_argument("--version", action="version", version=f"headrace {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(name: str, action: Callable[..., None], text: str) -> argparse.ArgumentParser:
        command = subparsers.add_parser(
            name, help=text, description=f"{text[0].upper()}{text[1:]}.", **layout
        )
        command.set_defaults(action=action)
        return command

    command = add("init", commands.init, "start a workspace with the example studies")
    command.add_argument("folder", type=Path, metavar="DIR")

    command = add("import", commands.import_, "make a study of a PyPSA network, or of a database of PSR's")
    command.add_argument("source", type=Path, metavar="SOURCE", help="a .nc file, or a folder")
    command.add_argument("--out", type=Path, metavar="DIR", required=True, help="a new folder for the study")

    command = add("check", commands.check, "validate and describe a study without solving it")
    command.add_argument("study", type=Path, metavar="STUDY.yaml")

    command = add("run", commands.run, "solve a study; repeated, it resumes an unfinished search")
    command.add_argument("study", type=Path, metavar="STUDY.yaml")
    command.add_argument("--out", type=Path, metavar="DIR", required=True, help="folder for the results")
    _add_solver_options(command)
    _add_reuse(command)

    command = add("compare", commands.compare, "compare finished studies; the first is the reference")
    command.add_argument("reference", type=Path, metavar="DIR")
    command.add_argument("others", type=Path, metavar="DIR", nargs="+")
    command.add_argument("--out", type=Path, metavar="DIR", required=True, help="folder for the comparison")

    command = add("explain", commands.explain, "say what it costs to force a project in, out, or to a year")
    command.add_argument("folder", type=Path, metavar="DIR", help="a finished run")
    command.add_argument("project", metavar="PROJECT")
    command.add_argument(
        "--force",
        choices=("in", "out", "wait"),
        help="wait: until a future is known. Default: the opposite of the run's plan",
    )
    command.add_argument("--year", type=int, help="build it, decided in this year")
    command.add_argument("--out", type=Path, metavar="DIR", help="also write the answer's files here")
    _add_solver_options(command)

    command = add("alternatives", commands.alternatives, "find other plans that cost nearly as little")
    command.add_argument("folder", type=Path, metavar="DIR", help="a finished run")
    command.add_argument(
        "--within", type=_share, default=0.01, metavar="MARGIN", help="as 1%% (default) or 0.01"
    )
    command.add_argument("--out", type=Path, metavar="DIR", help="also write the plans here")
    _add_solver_options(command)

    command = add("export", commands.export, "write a finished run as a PyPSA network, or into one")
    command.add_argument("folder", type=Path, metavar="DIR", help="a finished run")
    command.add_argument("--year", type=int, help="needed, unless with --into: then the last by default")
    text = "write the plan as the optimal capacities of a copy of this network, which was imported"
    command.add_argument("--into", type=Path, metavar="NETWORK.nc", help=text)
    command.add_argument("--out", type=Path, metavar="FILE.nc", required=True)
    command.add_argument("--scenario", metavar="S", help="default: the study's first")

    command = add("step", commands.step, "do one step of a run, as the workflow's rules do")
    command.add_argument("name", choices=commands.STEPS)
    command.add_argument("out", type=Path, metavar="DIR", help="folder of the run")
    command.add_argument("--study", type=Path, metavar="STUDY.yaml", help="what `preprocess` reads")
    _add_solver_options(command)
    _add_reuse(command)
    return parser


def parse(arguments: Sequence[str] | None) -> Callable[[], None]:
    options = vars(_parser().parse_args(arguments))
    return partial(options.pop("action"), **options)


def execute(arguments: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit status."""
    return attempt(parse(arguments))


def attempt(work: Callable[[], None]) -> int:
    """Shows the log while it works, and turns a failure into a message and an exit status."""
    try:
        with log_on_console():
            work()
    except HeadraceError as error:
        return _fail(str(error), error.exit_status)
    except KeyboardInterrupt:
        return _fail("Interrupted. Repeat the command to resume.")
    except MemoryError:
        return _fail("Out of memory. Use fewer --cores, fewer stages or scenarios, or a larger machine.")
    except OSError as error:
        return _fail(_system_problem(error))
    return 0


def _system_problem(error: OSError) -> str:
    place = f" ({error.filename})" if error.filename else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"The disk is full, or a quota is reached{place}. Make room and repeat the command to resume."
    return f"Cannot read or write a file{place}: {error.strerror or error}. Check its path and permissions."


def _fail(message: str, status: int = 1) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return status


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # Threads inside numpy would only compete with the solvers for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_RARE_COLLECTIONS)
    leave(execute())


def leave(status: int) -> NoReturn:
    solver = sys.modules.get("headrace.lp.solver")
    if solver and solver.still_running():
        # An orderly exit would wait for a solve that no longer matters, or crash in it.
        sys.stdout.flush()
        os._exit(status)
    gc.freeze()  # the last collection would only walk the libraries' objects
    sys.exit(status)
