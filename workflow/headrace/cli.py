"""Where the `headrace` script of an earlier editable install looks for the command."""

from headrace.app.cli import execute, main

__all__ = ["execute", "main"]
