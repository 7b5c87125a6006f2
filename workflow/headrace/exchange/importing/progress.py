"""Says how far an import has come."""

import logging

_log = logging.getLogger("headrace")


def progress(text: str) -> None:
    """One changing line in a terminal or a notebook, and a line each in a log."""
    _log.info("%s", text, extra={"live": text})
