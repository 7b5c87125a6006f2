"""A made-up database in SDDP's formats: two systems, two years, two blocks. Tests edit its files as text."""

import json

import headrace
from headrace.study.monthly import monthly_column

DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
YEARS = (2030, 2031)
SHARES = (0.25, 0.75)
HYDRO = (
    "!NUM ...Nombre... .PV. .VAA .TAA #Uni Tipo ....Pot .FPMed. .QMin.. .QMax.. .VMin.. .VMax.. .VInic. "
    "Min.V+T ..ICP.. ...IH.. ..FP1.. ..Vol1. .Cota1. .Vol1.. ..FP2.. ..Vol2. .Cota2. .Vol2.. .Ev1 tini sv st"
)
THERMAL = (
    "!Num ...Nombre... #Uni Tipo .PotIns .GerMin .GerMax ..Teif. ..Ih... .CVaria .MR. Comb ...G1.. .CEsp.1 "
    "...G2.. .CEsp.2 NAdF ...1 ComT CTransp NuCC CoefE."
)
RENEWABLES = "!Num Name........ .Bus. Tipo #Uni .PotIns ..FatOpe ProbFal SFal Stat. ....O&M CurtCos TechTyp"
LINES = (
    "!.Num ....Name.... FROM........ TO.......... Type Currency    CapacFT     LossFT    CapacTF     LossTF"
)
KEYWORDS = "!D/MM/YYYY  .Num ....Name.... KeyWord     Blck .....Value"
BATTERIES = "Code,Name,Bus,Existing,Emin,Emax,Pmax,ChargeEffic,DischargeEffic,O&MCost"
TEXTS = ("Nombre", "Name", "FROM", "TO", "KeyWord")


def row(header, **cells):
    """Text starts under its heading, and a number ends under it. `_` in a name stands for `.` or `+`."""
    line, at = [" "] * len(header), 0
    for word in header.split():
        start = header.index(word, at)
        at = start + len(word)
        name = word.strip("!.#").replace(".", "_").replace("+", "_").replace("/", "")
        name += "b" * (name.startswith("Vol") and word.endswith(".."))  # the volumes of the elevations
        if name in cells:
            text = str(cells.pop(name))
            first = start if name in TEXTS else at - len(text)
            line[first : first + len(text)] = text
    assert not cells
    return "".join(line) + "\n"


def table(header, *rows):
    return f"$version=1\n{header}\n" + "".join(row(header, **cells) for cells in rows)


def modifications(header, *dated):
    return "$version=1\n" + "".join(f"MOD: {date}\n{header}\n{row(header, **cells)}" for date, cells in dated)


def keywords(*rows):
    names = ("DMMYYYY", "Num", "KeyWord", "Blck", "Value")
    return table(KEYWORDS, *(dict(zip(names, cells, strict=True)) for cells in rows))


def schedule(title, value, blocks=0, stages=12, years=YEARS):
    """`value` takes the year, the stage and the block, and may give "" for an empty cell."""
    text = f"{title}\n" * bool(title) + "A~no" + " Blk" * bool(blocks)
    text += "".join(f" {stage:.>7}" for stage in range(1, stages + 1)) + "\n"
    for year in years:
        for block in range(1, max(blocks, 1) + 1):
            cells = (value(year, stage, block) for stage in range(1, stages + 1))
            text += f"{year}" + f"{block:4}" * bool(blocks)
            text += "".join(f"{cell:8}" if cell == "" else f"{cell:8.7g}" for cell in cells) + "\n"
    return text


def plant(code, name="", rest=""):
    return f"**** Planta: {code:4} {name:12} {rest}"


def demand(mw, weeks=False):
    def gwh(year, stage, block):
        return mw[block - 1] * (168 if weeks else 24 * DAYS[stage - 1]) * SHARES[block - 1] / 1000

    return "$version=2\n" + schedule(
        "**** Load  :    1 Towns        Sgmnt:    1", gwh, 2, 52 if weeks else 12
    )


def flows(value, stages=12, years=range(1990, 1994), gauges=(11, 12, 13)):
    lines = [f" 1/{years[0]}" + "".join(f"{gauge:7}" for gauge in gauges)]
    for year in years:
        for stage in range(1, stages + 1):
            lines.append(f"{stage:2}/{year}" + "".join(f"{value(year, stage, g):7.6g}" for g in gauges))
    return "\n".join(lines) + "\n"


def total_flow(year, stage, gauge):
    return {11: 10, 12: 14, 13: 20}[gauge] + (year - 1990)


def gauge(code, below, mark=" "):
    return f"{code:15}     {'Gauge':32}{below:3}{mark}\n"


def control(**entries):
    """`_` in an entry's name stands for a space."""
    lines = {
        "OBJETIVO": 1,
        "OPCION": 3,
        "ETAPA": 2,
        "CAUDALES": 2,
        "USA CRON. MANTENIMIENTO": 1,
        "TIPO DE CONFIGURACION": 1,
        "REPRESENTACION DE LA RED": 0,
        "SERIES A SIMULAR": 0,
        "MES/SEMANA INICIAL": entries.pop("first", 1),
        "ANO INICIAL": 2030,
        "NUMERO DE ETAPAS": 24,
        "MES  COND. INIC. HIDRO": 1,
        "ANO COND. INIC. HIDRO": entries.pop("inflow_year", 1991),
        "NUMERO DE SERIES": 2,
        "NUMERO DE BLOQUES DEMANDA": 2,
        "TASA DE DESCUENTO": 0.1,
    }
    systems, more = entries.pop("systems", "   1    2"), entries.pop("keywords", "")
    lines |= {name.replace("_", " "): value for name, value in entries.items()}
    return (
        "A made-up island\n"
        + "".join(f"{label:26}{value:4}\n" for label, value in lines.items())
        + "PEN. DEFL. MINIMA         500.  us$/hm3   vert            0.  k$/hm3\n"
        + f"------ SISTEMAS ------\n{systems}\n"
        + "------ SERIES A SIMULAR ------\n...# ...1 ...2\n   2    1    3\n"
        + "------ Costo Deficit ------\n.....% ......c1 .....% ......c2 .....% ......c3\n"
        + "   10.     400.    90.    2000.     0.       0.\n"
        + f"------ Keywords ------\nUMON $\nDCRO RIEG 1\n{more}------EOF------\n"
    )


LAKE = {"NUM": 1, "Nombre": "Lake", "PV": 11, "VAA": 7, "TAA": 7, "Uni": 2, "Tipo": 0, "Pot": 40, "QMax": 50}
LAKE |= {"FPMed": "0.500000", "VMin": 100, "VMax": 300, "VInic": 0.25, "sv": "su", "st": "su"}
WEIR = {"NUM": 7, "Nombre": "Peñón", "PV": 13, "Tipo": 0, "Pot": 12, "FPMed": 0.2, "QMax": 80, "VInic": 0}
GAS = {"Num": 1, "Nombre": "Gas", "Uni": 4, "Tipo": 0, "GerMax": 100, "Teif": 4, "Ih": 10, "CVaria": 3}
GAS |= {"Comb": 1, "G1": 100, "CEsp_1": 8, "CTransp": 0.5, "CoefE": 0.5}
DIESEL = {"Num": 1, "Nombre": "Gas", "Tipo": 0, "GerMax": 60, "Comb": 1, "G1": 100, "CEsp_1": 2}
TIE = {"Num": 1, "Name": "Tie", "FROM": "North", "TO": "South", "Type": 0, "CapacFT": 30, "LossFT": 0.02}
TIE |= {"CapacTF": 20, "LossTF": 0}


def island():
    """Its files, by name. Each system has a plant named Gas, and the river runs from North to South."""
    return {
        "sddp.dat": control(),
        "sistem.dat": " NUM NOME                 ID UnM\n   1 North                no $\n"
        "   2 South                su $\n",
        "durfix002.dat": "25.\n75.\n",
        "deme02no.dat": demand((80, 40)),
        "deme02su.dat": demand((50, 30)),
        "chidrono.dat": table(HYDRO, LAKE),
        "chidrosu.dat": table(HYDRO, WEIR),
        "hinflw.dat": flows(total_flow),
        "htopol.dat": gauge(11, 12) + gauge(12, 13) + gauge(13, 0),
        "ctermino.dat": table(THERMAL, GAS),
        "ctermisu.dat": table(THERMAL, DIESEL),
        "ccombuno.dat": "!Num Nome........ UComb.. Custo... EmiCO2\n"
        "   1 Pipeline     MMBtu         5.   0.05\n",
        "ccombusu.dat": "$version=2\n!Code,Name,FuelUnit,Cost,EmissionFactor,CostType\n1,Oil,bbl,60,0,0,,\n",
        "interc.dat": table(LINES, TIE),
    }


def write_database(folder, files, encoding="latin-1"):
    source = folder / "database"
    source.mkdir(parents=True)
    for name, text in files.items():
        if text is not None:
            (source / name).write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return source


class Imported:
    """The island, with some files replaced. `None` removes one, and `_` in a name stands for `.`."""

    def __init__(self, folder, files=None, **replaced):
        files = (files or island()) | {name.replace("_dat", ".dat"): text for name, text in replaced.items()}
        self.out = folder / "study"
        self.study = headrace.import_study(write_database(folder, files), out=self.out)
        self.settings, self.tables = self.study.settings, self.study.tables
        self.record = json.loads((self.out / "import.json").read_text(encoding="utf-8"))

    def row(self, table, name):
        return self.tables[table].set_index("name").loc[name]

    def monthly(self, table, name, column):
        at = self.tables[table]["name"].tolist().index(name)
        return monthly_column(self.tables, self.settings.horizon, table, column)[:, at].tolist()

    def series(self, table, name):
        """By (stage, block), in the first scenario."""
        names, values = self.study.by_span(table)
        return values[0, :, :, names.index(name)]

    def left_out(self, word):
        """Who has it, or None if it is not listed."""
        found = [entry for entry in self.record["left_out"] if word in entry["what"]]
        return [name for entry in found for name in entry["names"]] if found else None
