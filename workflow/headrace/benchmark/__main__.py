import sys

from headrace.benchmark.cli import execute

sys.exit(execute())
