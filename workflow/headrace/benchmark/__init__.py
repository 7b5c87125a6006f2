"""The benchmark, run as `python -m headrace.benchmark`. It is not part of the Python API."""
