"""SDDP's files are read however they were saved, and a damaged one is refused with its line."""

import random
import re

import pytest

import headrace
from exchange.databases import (
    GAS,
    HYDRO,
    LAKE,
    LINES,
    THERMAL,
    TIE,
    WEIR,
    Imported,
    control,
    gauge,
    island,
    keywords,
    modifications,
    plant,
    schedule,
    table,
    write_database,
)
from headrace.app.cli import execute
from headrace.errors import InputError
from headrace.exchange.importing import psr

FILES = island() | {
    "mtermino.dat": modifications(THERMAL, ("01/07/2031", {"Num": 1, "Nombre": "Gas", "GerMax": 70})),
    "minterc002.dat": keywords(("01/01/2031", 1, "CapacFT", "*", 50)),
    "mntomeno.dat": schedule(plant(1), lambda *_: 2),
}
SAVED = {
    "windows": lambda name, text: (name.upper(), (text.replace("\n", "\r\n") + "\x1a").encode("latin-1")),
    "utf-8": lambda name, text: (name.title(), text.encode("utf-8-sig")),
    "no-last-line-end": lambda name, text: (name, text.removesuffix("\n").encode("latin-1")),
    "trimmed": lambda name, text: (name, (re.sub(" +\n", "\n", text) + "\n\n").encode("latin-1")),
}


def tables_of(source):
    imported = psr.read(source)
    return imported.settings, imported.left_out, {name: own.to_csv() for name, own in imported.tables.items()}


@pytest.mark.parametrize("way", SAVED)
def test_however_it_was_saved(tmp_path, way):
    saved = write_database(tmp_path / way, dict(SAVED[way](*file) for file in FILES.items()))
    assert psr.recognises(saved)
    assert tables_of(saved) == tables_of(write_database(tmp_path, FILES))


def edited(name, old, new):
    assert old in FILES[name]
    return name, FILES[name].replace(old, new, 1)


FAULTS = [
    ("sddp.dat", control(ETAPA=3), r"line 4: ETAPA is 3: only weekly"),
    ("sddp.dat", control(OBJETIVO=7), r"line 2: .*short-term"),
    ("sddp.dat", control(TASA_DE_DESCUENTO=8), r"line 17: .*as a share"),
    ("sddp.dat", "name,age\nAnn,3\n", r"line 3: the file ends without the entry ETAPA"),
    (*edited("sddp.dat", "90.", "80."), r"line 26: .*sum to 100"),
    (*edited("sistem.dat", "   2 South", "   3 South"), r"line 4: .*without system 2"),
    (*edited("ctermino.dat", "    100 ", "   1O0 "), r"line 3: GerMax is '1O0', which is no number"),
    (*edited("ctermino.dat", "GerMax", "Potato"), r"line 2: the header lacks GerMax"),
    (*edited("ctermino.dat", "Gas   ", "Gas\t"), r"line 3: a tab"),
    ("ctermino.dat", FILES["ctermino.dat"][:-80] + "\n", r"line 3: the line ends before"),
    ("ctermino.dat", table(THERMAL, {**GAS, "Comb": 4}), r"line 3: its fuel is number 4"),
    ("ctermino.dat", table(THERMAL, {**GAS, "Ih": 120}), r"line 3: Ih is 120. Give 0 to 100"),
    ("ctermino.dat", table(THERMAL, GAS, GAS), r"line 4: line 3 has the number 1 too"),
    ("ctermino.dat", THERMAL[:-9], r"line 1: the file ends in the middle"),
    ("deme02no.dat", "$UREF $\n", r"line 1: the file holds no table"),
    ("ctermino.dat", "", r"line 1: no header"),
    ("ctermino.dat", "<html>\n</html>\n", r"line 1: no header"),
    ("ctermino.dat", b"PK\x03\x04\n\x00\x00\x08" + bytes(range(256)), r"line 2: this is not text"),
    ("ctermino.dat", "version https://git-lfs.github.com/spec/v1\n", r"line 1: .*git lfs pull"),
    (*edited("mtermino.dat", "01/07", "31/02"), r"line 2: '31/02/2031' is no date"),
    (*edited("mtermino.dat", "MOD: 01/07/2031\n", ""), r"line 3: this modification has no date"),
    ("chidrono.dat", table(HYDRO, {**LAKE, "TAA": 9}), r"line 3: TAA sends its water to number 9"),
    ("chidrono.dat", table(HYDRO, {**LAKE, "PV": 9}), r"line 3: its gauge is number 9"),
    ("chidrono.dat", table(HYDRO, {**LAKE, "VMax": 9}), r"line 3: VMax is below VMin"),
    ("chidro", table(HYDRO, {**WEIR, "VAA": 1}), r"line 3: the river loops: .*Peñón"),
    ("htopol.dat", gauge(11, 13) + gauge(13, 11), r"line 1: the river loops"),
    (*edited("htopol.dat", "Gauge       ", "Gauge"), r"line 1: .*must end in column 55"),
    ("interc.dat", table(LINES, {**TIE, "TO": "North"}), r"line 3: the line starts and ends in 'North'"),
    ("htopol.dat", gauge(11, 13), r"line 2: the file ends without gauge 13"),
    (*edited("hinflw.dat", " 2/1990", " 3/1990"), r"line 3: 3/1990 does not follow"),
    ("hinflw.dat", FILES["hinflw.dat"].partition(" 6/1991")[0], r"line 19: its whole years are 1990 to 1990"),
    ("deme02no.dat", FILES["deme02no.dat"].partition("2031")[0], r"line 2: .*no row for block 1 of 2031"),
    (*edited("deme02no.dat", "2030   2", "2030   3"), r"line 5: the block is 3"),
    (*edited("deme02no.dat", "14.88", "14,88"), r"line 4: .*decimal point"),
    (*edited("deme02no.dat", "2030   1", "2030   1  "), r"line 4: the values are not under their headings"),
    ("durfix002.dat", "25\n", r"line 1: give the durations of 2 blocks"),
    ("interc.dat", table(LINES, {**TIE, "TO": "Mars"}), r"line 3: TO is 'Mars'"),
    ("minterc002.dat", keywords(("01/01/2031", 1, "CapacFT", 3, 50)), r"line 3: Blck is 3"),
]


@pytest.mark.parametrize(
    ("name", "text", "message"), FAULTS, ids=[f"{n}-{at}" for at, (n, *_) in enumerate(FAULTS)]
)
def test_a_fault_is_named_with_its_file_and_line(tmp_path, name, text, message):
    source = write_database(tmp_path, FILES | {name if "." in name else f"{name}su.dat": text})
    with pytest.raises(InputError, match=rf"{re.escape(name)}\S*, {message}"):
        psr.read(source)


@pytest.mark.parametrize("name", ["sistem.dat", "durfix002.dat", "hinflw.dat", "htopol.dat"])
def test_a_file_that_is_needed_is_named(tmp_path, name):
    with pytest.raises(InputError, match=f"{name}: there is no such file"):
        psr.read(write_database(tmp_path, FILES | {name: None}))


@pytest.mark.parametrize("name", FILES)
def test_a_file_cut_within_a_line_is_refused(tmp_path, name):
    text = FILES[name].rstrip()
    last = text.rpartition("\n")[2]
    with pytest.raises(InputError, match=rf"{name}, line \d"):
        psr.read(write_database(tmp_path, FILES | {name: text[: -len(last) // 2]}))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,1,1,5\n0,1,2,x\n", "line 3: a value is 'x'"),
        ("0,1,1,5\n0,1,2\n", "line 3: the row has 3 values"),
        ("0,13,1,5\n", "line 2: the stage is 13"),
        ("0,1,1,5\n", "line 2: the file ends without hour 2 of month 1 of 2030"),
    ],
)
def test_a_damaged_hourly_record(tmp_path, rows, message):
    files = {"sddp.dat": control(keywords="DCHR LOAD 1\n"), "hrloadno.dat": "!Year,Month,Hour,A\n" + rows}
    with pytest.raises(InputError, match=f"hrloadno.dat, {message}"):
        psr.read(write_database(tmp_path, FILES | files | {"deme02no.dat": None}))


@pytest.mark.slow
def test_no_mangling_gives_a_traceback(tmp_path):
    source, dice, refused = write_database(tmp_path, FILES), random.Random(1), 0
    for _ in range(120):
        path = source / dice.choice(list(FILES))
        whole = path.read_bytes()
        at = dice.randrange(len(whole))
        noise = dice.choice([b"", b"-", b"x", b"\n", b",", b"9" * 9, b" " * 9, b"\xe9", b"."])
        path.write_bytes(whole[:at] + noise + whole[at + dice.choice([0, 1, 9, 10**6]) :])
        try:
            psr.read(source)
        except InputError:
            refused += 1
        path.write_bytes(whole)
    assert refused > 40


def test_names_stay_text_and_write_nothing_outside(tmp_path):
    got = Imported(
        tmp_path,
        ctermino_dat=table(THERMAL, {**GAS, "Nombre": "=cmd|../x"}),
        sistem_dat=island()["sistem.dat"].replace("South", "year "),
        interc_dat=None,
    )
    assert "cmd|../x" in got.tables["thermal"]["name"].tolist()
    assert set(got.study.regions) == {"North", "the year"}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["database", "study"]


def test_the_command_writes_a_study_or_nothing(tmp_path, capsys):
    good = write_database(tmp_path / "good", FILES | {"riegmeno.dat": "1\n"})
    assert execute(["import", str(good), "--out", str(tmp_path / "study")]) == 0
    assert "Irrigation ('riegmeno.dat')" in capsys.readouterr().out
    assert len(headrace.load_study(tmp_path / "study" / "study.yaml").regions) == 2
    bad = write_database(tmp_path / "bad", FILES | {"hinflw.dat": FILES["hinflw.dat"][:100]})
    assert execute(["import", str(bad), "--out", str(tmp_path / "none")]) == 2
    assert not (tmp_path / "none").exists()
