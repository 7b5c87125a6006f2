"""`sddp.dat`: the study's horizon and options, and which data are in force."""

import math
import re
from dataclasses import dataclass

import numpy as np

from headrace.exchange.importing.psr.folder import RESTORE, PsrFile
from headrace.study.spans import MONTHS_A_YEAR, WEEKS_A_YEAR, overlap_means

CONTROL_FILE = "sddp.dat"
_VALUE = re.compile(r"(?<=\s)[-+.\d]\S*")
_MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])  # SDDP has no leap day
_SHORT_TERM = 7


@dataclass(frozen=True)
class PsrCalendar:
    """The whole years that hold SDDP's stages. Arrays by stage or by month cover all of them."""

    start_year: int
    per_year: int
    first: int  # SDDP's first stage, counted from 0 at the start of the year
    count: int

    @property
    def years(self) -> int:
        return math.ceil((self.first + self.count) / self.per_year)

    @property
    def stages(self) -> int:
        return self.years * self.per_year

    @property
    def months(self) -> int:
        return self.years * MONTHS_A_YEAR

    @property
    def has_weeks(self) -> bool:
        return self.per_year == WEEKS_A_YEAR

    @property
    def span(self) -> str:
        return "week" if self.has_weeks else "month"

    @property
    def mark(self) -> str:
        """In the names of files."""
        return "se" if self.has_weeks else "me"

    @property
    def hours(self) -> np.ndarray:
        """By stage."""
        return np.tile(np.full(WEEKS_A_YEAR, 168) if self.has_weeks else 24 * _MONTH_DAYS, self.years)

    @property
    def is_studied(self) -> np.ndarray:
        """By stage."""
        stage = np.arange(self.stages)
        return (stage >= self.first) & (stage < self.first + self.count)

    @property
    def is_studied_month(self) -> np.ndarray:
        return self.by_month(self.is_studied.astype(float)) > 0

    def by_month(self, values: np.ndarray) -> np.ndarray:
        return overlap_means(values, self.years, MONTHS_A_YEAR)

    def date_of(self, stage: int) -> str:
        return f"{self.span} {stage % self.per_year + 1} of {self.start_year + stage // self.per_year}"


class PsrOptions:
    """Lines are found by their labels, which are in Spanish whatever the study's language."""

    def __init__(self, file: PsrFile) -> None:
        self.file = file
        self.title = file.lines[0].strip()
        self.has_end = any("-EOF-" in text for text in file.lines)
        if self.whole("OBJETIVO", 1) == _SHORT_TERM:
            raise self._refusal("OBJETIVO", "a short-term study cannot be imported.")
        if (stage := self.whole("ETAPA")) not in (1, 2):
            raise self._refusal("ETAPA", "only weekly stages (1) and monthly ones (2) can be imported.")
        per_year = WEEKS_A_YEAR if stage == 1 else MONTHS_A_YEAR
        self.calendar = PsrCalendar(
            self.whole("ANO INICIAL", low=1, high=9000),
            per_year,
            self.whole("MES/SEMANA INICIAL", low=1, high=per_year) - 1,
            self.whole("NUMERO DE ETAPAS", low=1, high=199 * per_year),
        )
        self.blocks = self.whole("NUMERO DE BLOQUES DEMANDA", low=1, high=999)
        self.is_dynamic = bool(self.whole("TIPO DE CONFIGURACION", 1))
        self.rate = self.number("TASA DE DESCUENTO")
        if not 0 <= self.rate < 1:
            raise self._refusal("TASA DE DESCUENTO", "give the rate as a share, such as 0.12.")
        self.system_codes = self._codes(*self._section("SISTEMAS")[0])
        self.deficit = self._deficit()
        if file.lines[-1] and not self.has_end:
            raise file.cut(len(file.lines))
        self.keywords = self._keywords()

    def _find(self, label: str) -> tuple[int, str] | None:
        pattern = re.compile(r"\s+".join(map(re.escape, label.split())) + r"(?=\s\s|\s[-+.\d]|$)", re.I)
        found = ((line, pattern.match(text)) for line, text in self.file.filled() if line > 1)
        return next(((line, match.string[match.end() :]) for line, match in found if match), None)

    def _cell(self, label: str) -> tuple[int, str]:
        if not (found := self._find(label)):
            raise self._missing(label)
        line, rest = found
        return line, (rest.split() or [""])[0]

    def _missing(self, label: str) -> Exception:
        return self.file.error(len(self.file.lines), f"the file ends without the entry {label}. {RESTORE}")

    def _refusal(self, label: str, text: str) -> Exception:
        line, value = self._cell(label)
        return self.file.error(line, f"{label} is {value or 'empty'}: {text}")

    def whole(self, label: str, default: int | None = None, low: int = 0, high: int = 10**9) -> int:
        if default is not None and not self._find(label):
            return default
        return self.file.whole(*self._cell(label), label, low, high)

    def number(self, label: str) -> float:
        return self.file.number(*self._cell(label), label)

    def water_penalties(self) -> tuple[float, float]:
        """For a hm³ short of a minimum outflow, and for one spilled."""
        line, rest = self._find("PEN. DEFL. MINIMA") or (0, "")
        values = [self.file.number(line, text, "the penalty") for text in _VALUE.findall(rest)]
        short, spilled, *_ = (*values, 0.0, 0.0)
        return short, spilled

    def _section(self, title: str) -> list[tuple[int, str]]:
        """Its lines, without the header."""
        lines = self.file.filled()
        rules = [at for at, (_, text) in enumerate(lines) if text.startswith("---")]
        for start, end in zip(rules, [*rules[1:], len(lines)], strict=False):
            rows = [(line, text) for line, text in lines[start + 1 : end] if not text.startswith("..")]
            if title.lower() in lines[start][1].lower() and rows:
                return rows
        raise self._missing(title)

    def _codes(self, line: int, text: str) -> list[int]:
        return [self.file.whole(line, word, "a code") for word in text.split()]

    def series(self) -> list[int]:
        """The inflow series that are simulated, counted from 1."""
        if self.whole("SERIES A SIMULAR", 0):
            chosen = [code for row in self._section("SERIES A SIMULAR") for code in self._codes(*row)][1:]
            if chosen:
                return sorted(set(chosen))
        return list(range(1, self.whole("NUMERO DE SERIES", 1, low=1, high=100_000) + 1))

    def _deficit(self) -> list[tuple[float, float]]:
        """Each tier's percent of demand, and its cost."""
        line, text = self._section("Costo Deficit")[0]
        values = [self.file.number(line, word, "a deficit tier") for word in text.split()]
        tiers = [(depth, cost) for depth, cost in zip(values[::2], values[1::2], strict=False) if depth]
        if abs(sum(depth for depth, _ in tiers) - 100) > 0.1 or min(values) < 0:
            raise self.file.error(line, "give pairs of a percent and a cost, whose percents sum to 100.")
        return tiers

    def _keywords(self) -> dict[str, str]:
        pattern = re.compile(r"((?:DC[HR][RO] +)?[A-Z][A-Z0-9_]{3,8}) +(\S+) *")
        matches = (
            pattern.fullmatch(text) for text in self.file.lines[self._section("Costo Deficit")[0][0] :]
        )
        return {" ".join(match[1].split()): match[2] for match in matches if match}

    def is_in_force(self, keyword: str) -> bool:
        """Whether data by stage count. A static configuration has none."""
        return self.is_dynamic and self.keywords.get(f"DCRO {keyword}") != "0"

    def hourly_file(self, keyword: str, stem: str) -> str | None:
        """The file of hourly data that is in force, if any is. That of a typical year ends in 0."""
        ending = {"1": "", "2": "0"}.get(self.keywords.get(f"DCHR {keyword}", ""))
        return None if ending is None else f"{stem}{ending}.dat"
