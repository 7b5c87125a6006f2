"""The benchmark's command line."""

import argparse
import json
import math
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from tempfile import TemporaryDirectory

from headrace.benchmark import comparison
from headrace.benchmark.contenders import KINDS, parse_contenders
from headrace.benchmark.parameters import SystemParameters, option
from headrace.benchmark.processes import CAN_PIN, allowed_cores
from headrace.errors import HeadraceError, InputError

_OF_A_STUDY, _OF_A_NETWORK = "benders,classic,extensive,floor", "benders,pypsa"


def _generate(folder: Path, **parameters: int) -> None:
    from headrace.benchmark.generator import generate

    print(f"Wrote a made-up system to {generate(folder, SystemParameters(**parameters))}.")


def _run(
    study: Path,
    contenders: str | None,
    cores: int,
    time_limit: float | None,
    behind: float | None,
    json_file: Path | None,
    keep: Path | None,
    gap: float | None,
    pypsa_python: Path | None,
    highs: list[tuple[str, object]],
) -> None:
    from headrace.benchmark.networks import import_network
    from headrace.benchmark.runner import Benchmark
    from headrace.exchange.importing.network import recognises

    if cores < 1:
        raise InputError("--cores must be 1 or more.")
    if keep and keep.exists() and (keep.is_file() or any(keep.iterdir())):
        raise InputError(f"--keep: {keep} must be a new or empty folder.")
    if json_file and (json_file.is_dir() or not json_file.parent.is_dir()):
        raise InputError(f"--json: {json_file} must name a file in a folder that exists.")
    network = study.resolve() if recognises(study) else None
    default = _OF_A_NETWORK if network else _OF_A_STUDY
    chosen, results = parse_contenders(default if contenders is None else contenders, cores), []
    with TemporaryDirectory(prefix="headrace-benchmark-") as scratch:
        subject = study
        if network:
            subject, seconds = import_network(network, (keep or Path(scratch)).resolve() / "import")
            print(f"import: {seconds:.1f} s, which is in no contender's time", flush=True)
        benchmark = Benchmark(subject, chosen, time_limit, behind, gap, network, pypsa_python, dict(highs))
        benchmark.check()
        if not CAN_PIN:
            print("This system cannot pin a process to cores, so only each contender's threads are limited.")
        for result in benchmark.run(keep or Path(scratch)):
            print(f"{result.name}: {result.status} after {result.seconds:.1f} s", flush=True)
            results.append(result)
            if json_file:  # after each, so that an interrupt loses little
                record = {"contenders": comparison.records(results), "problems": comparison.problems(results)}
                text = json.dumps({"study": str(study), **record}, indent=2)
                json_file.write_text(f"{text}\n", encoding="utf-8")
    print(f"\n{comparison.table(results)}\n")
    if problems := comparison.problems(results):
        raise HeadraceError("\n".join(problems))
    print("No contender's bounds contradict another's.")


def _positive(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def _highs_option(text: str) -> tuple[str, object]:
    name, has_value, value = text.partition("=")
    if not has_value:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    with suppress(ValueError):
        return name, json.loads(value)
    return name, value


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m headrace.benchmark", description="Times Headrace's search against the alternatives."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    command = commands.add_parser("generate", help="write a made-up national system as DIR/study.yaml")
    command.set_defaults(action=_generate)
    add = command.add_argument
    add("folder", type=Path, metavar="DIR")
    for parameter in fields(SystemParameters):
        text = f"{parameter.metadata['meaning']} (default: {parameter.default})"
        add(option(parameter.name), type=int, default=parameter.default, metavar="N", help=text)

    command = commands.add_parser(
        "run",
        help="time a study with each contender in turn",
        epilog="The study's gap applies, but not its time and iteration limits. The floor evaluates the plan "
        "of `benders` once from cold. `dask` is `benders` on a local cluster, whose start is not timed. "
        "The exit status is 1 if a contender fails or their bounds do not overlap.",
    )
    command.set_defaults(action=_run)
    add = command.add_argument
    add("study", type=Path, metavar="STUDY", help="a study's YAML file, or a PyPSA network to import")
    text = f"any of {','.join(KINDS)}; NAME@N runs on N cores"
    add(
        "--contenders",
        metavar="LIST",
        help=f"{text} (default: {_OF_A_STUDY}, or {_OF_A_NETWORK} for a network)",
    )
    add("--gap", type=_positive, metavar="SHARE", help="in place of the study's, such as 0.001")
    add("--pypsa-python", type=Path, metavar="FILE", help="run `pypsa` in another environment, with HiPO")
    text = "a HiGHS option for `pypsa`, in place of the measured ones; may be repeated"
    add("--highs", type=_highs_option, action="append", default=[], metavar="NAME=VALUE", help=text)
    add("--cores", type=int, default=len(allowed_cores()), metavar="N", help="for each (default: all)")
    add("--time-limit", type=_positive, metavar="S", help="stop a contender after S seconds")
    add("--behind", type=_positive, metavar="K", help="stop a baseline after K times the time of `benders`")
    add("--json", dest="json_file", type=Path, metavar="FILE", help="also write the results here")
    add("--keep", type=Path, metavar="DIR", help="keep each contender's results and log here")
    return parser


def execute(arguments: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit status."""
    options = vars(_parser().parse_args(arguments))
    # Ending as on Ctrl-C takes the contenders' processes along.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        options.pop("action")(**options)
    except (HeadraceError, OSError, MemoryError) as error:
        print(f"Error: {str(error) or 'Out of memory.'}", file=sys.stderr)
        return getattr(error, "exit_status", 1)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 1
    finally:
        signal.signal(signal.SIGTERM, before)
    return 0
