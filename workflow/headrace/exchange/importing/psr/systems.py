"""The systems in the study, which become its regions, and their currencies."""

from dataclasses import dataclass

from headrace.exchange.importing.names import PlainNames
from headrace.exchange.importing.psr.folder import RESTORE, PsrFolder
from headrace.exchange.importing.psr.options import CONTROL_FILE, PsrOptions
from headrace.exchange.importing.psr.rows import read_rows
from headrace.files.findings import quoted


@dataclass(frozen=True)
class PsrSystem:
    id: str  # it ends the names of the system's files
    name: str
    region: str
    currency: str


def read_systems(folder: PsrFolder, options: PsrOptions) -> tuple[list[PsrSystem], list[PsrSystem]]:
    """Those in the study, and the others."""
    file = folder.require("sistem.dat", "the systems")
    systems: dict[int, PsrSystem] = {}
    regions = PlainNames()
    for row in read_rows(file, "ID"):
        code, id_, name = row.whole("code"), row.text("id").lower(), row.text("name")
        if not id_ or code in systems or any(id_ == system.id for system in systems.values()):
            raise row.error("each system needs a number and an ID of its own.")
        systems[code] = PsrSystem(id_, name, regions.new(name or id_, id_), row.text("unm"))
    for code in options.system_codes:
        if code not in systems:
            raise file.error(
                len(file.lines), f"the file ends without system {code}, which {CONTROL_FILE} names. {RESTORE}"
            )
    studied = [systems.pop(code) for code in dict.fromkeys(options.system_codes)]
    return studied, list(systems.values())


class PsrMoney:
    """If all costs are in one currency, that is the study's. Otherwise it is the database's reference."""

    def __init__(self, folder: PsrFolder, options: PsrOptions, systems: list[PsrSystem]) -> None:
        self.of_penalties = options.keywords.get("UMON", "")
        used = sorted({self.of_penalties, *(system.currency for system in systems)} - {""})
        self.rates: dict[str, float] = {}
        self.currency = used[0] if used else ""
        if len(used) < 2:
            folder.opened.add("unimon.dat")
            return
        file = folder.require("unimon.dat", f"the rates between {' and '.join(used)}")
        for line, text in file.filled():
            name, *rest = text.split()
            if name.upper() == "$UREF" and rest:
                self.currency = rest[0]
            elif not name.startswith("!"):
                self.rates[name] = file.number(line, " ".join(rest), f"the rate of {quoted(name)}")
        self.rates = {name: self.rates.get(name, 0.0) for name in used if name != self.currency}
        for name, rate in self.rates.items():
            if not rate > 0:
                raise file.error(
                    len(file.lines), f"no line gives a rate above 0 for {quoted(name)}. Add one."
                )

    def rate(self, currency: str) -> float:
        return self.rates.get(currency, 1.0)
