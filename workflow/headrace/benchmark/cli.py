"""The benchmark's command line."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from headrace.benchmark.dials import Dials, option
from headrace.errors import HeadraceError


def _generate(folder: Path, **dials: int) -> None:
    from headrace.benchmark.generator import generate

    print(f"Wrote a made-up system to {generate(folder, Dials(**dials))}.")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m headrace.benchmark", description="Times Headrace's search against the alternatives."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    command = commands.add_parser("generate", help="write a made-up national system as DIR/study.yaml")
    command.set_defaults(action=_generate)
    command.add_argument("folder", type=Path, metavar="DIR")
    for dial in fields(Dials):
        text = f"{dial.metadata['meaning']} (default: {dial.default})"
        command.add_argument(option(dial.name), type=int, default=dial.default, metavar="N", help=text)
    return parser


def execute(arguments: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit status."""
    options = vars(_parser().parse_args(arguments))
    try:
        options.pop("action")(**options)
    except (HeadraceError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return getattr(error, "exit_status", 1)
    return 0
