"""A database being imported: what all parts of the work need to know, and what they leave out."""

from collections.abc import Iterable
from pathlib import Path

from headrace.exchange.importing.names import PlainNames
from headrace.exchange.importing.psr.folder import PsrFolder
from headrace.exchange.importing.psr.options import CONTROL_FILE, PsrOptions
from headrace.exchange.importing.psr.systems import PsrMoney, read_systems
from headrace.exchange.importing.record import LeftOut


class PsrDatabase:
    def __init__(self, path: Path) -> None:
        self.folder = PsrFolder(path)
        self.options = PsrOptions(self.folder.require(CONTROL_FILE, "the study's options"))
        self.calendar = self.options.calendar
        self.systems, self.other_systems = read_systems(self.folder, self.options)
        self.money = PsrMoney(self.folder, self.options, self.systems)
        self.names = PlainNames()
        self.notes: list[str] = []
        self._left_out: dict[tuple[str, str], dict[str, None]] = {}

    def leave_out(self, what: str, why: str, names: Iterable[str] = ()) -> None:
        """Calls with the same `what` and `why` make one entry."""
        self._left_out.setdefault((what, why), {}).update(dict.fromkeys(names))

    @property
    def left_out(self) -> list[LeftOut]:
        return [LeftOut(what, why, tuple(names)) for (what, why), names in self._left_out.items()]
