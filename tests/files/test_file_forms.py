"""Ordinary files give the clean file's study."""

import csv
import io
import re
import unicodedata

import pandas as pd
import pytest

from headrace.files.scalars import AmbiguousNumberError, month_number, parse_flag, parse_number
from study.made_up import FILES, SETTINGS, assert_refused, child, load, row, swap

TABLE_FILES = {name: text for name, text in FILES.items() if name.endswith(".csv")}


def rewritten(text, edit=lambda rows: rows, **dialect):
    output = io.StringIO()
    csv.writer(output, **dialect).writerows(edit(list(csv.reader(io.StringIO(text)))))
    return output.getvalue()


def brazilian(rows):
    return [[cell.replace(".", ",").replace("1250,5", "1.250,5") for cell in cells] for cells in rows]


def keywords_recased(rows):
    return [
        [f" {cell.upper()} " if cell.islower() and cell != "breeze" else cell for cell in rows[0]],
        *rows[1:],
    ]


FORMS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: rewritten(text, delimiter="\t").encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "brazilian excel": lambda text: rewritten(text, brazilian, delimiter=";").encode("cp1252"),
    "quoted decimal commas": lambda text: rewritten(text, brazilian),
    "sep line": lambda text: "sep=|\n" + rewritten(text, delimiter="|", quoting=csv.QUOTE_ALL),
    "title and footnote": lambda text: f"Study 7; made up, year,,\n\n{text}\n# Source: none\n",
    "empty margins": lambda text: rewritten(
        text, lambda rows: [[""], *(["", *r, "", ""] for r in rows), [""] * 9]
    ),
    "headers recased": lambda text: rewritten(text, keywords_recased),
    "any order": lambda text: rewritten(text, lambda rows: [r[::-1] for r in [rows[0], *rows[:0:-1]]]),
    "notes": lambda text: rewritten(
        text, lambda rows: [[*rows[0], "# why"], *([*r, "a, b\nc"] for r in rows[1:])]
    ),
    "no trailing commas": lambda text: re.sub(",+\n", "\n", text),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_csv(tmp_path, clean, form):
    assert load(tmp_path, {name: FORMS[form](text) for name, text in TABLE_FILES.items()}) == clean


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_study_file_in_another_encoding_and_an_odd_folder(tmp_path, clean, encoding):
    assert (
        load(tmp_path / "meus estudos é", {"study.yaml": SETTINGS.replace("\n", "\r\n").encode(encoding)})
        == clean
    )


def test_parquet_with_an_index_categories_and_single_precision(tmp_path, clean):
    frame = pd.read_csv(io.StringIO(FILES["data/thermal.csv"]))
    content = frame.astype({"region": "category", "availability": "float32"}).set_index("name").to_parquet()
    assert load(tmp_path, {"data/thermal.csv": None, "data/Thermal.PARQUET": content}) == clean


def test_percentages_flags_and_month_names(tmp_path, clean):
    edits = (
        swap("batteries", "0.85", "85%")
        | swap("projects", "true", "Sim")
        | swap("disbursements", "40", "40%")
    )
    assert load(tmp_path, edits | swap("changes", "7,0.8", "jul.,80 %")) == clean


@pytest.mark.parametrize(
    ("text", "value"),
    [("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1 234,5", 1234.5), ("1'234", 1234), ("1.234.567", 1234567),
     ("0,125", 0.125), ("−3", -3), ("(3)", -3), ("1,5E+3", 1500), ("7%", 0.07), (".5", 0.5),
     ("１２．５", 12.5)],
)  # fmt: skip
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["nan", "inf", "1,23,4", "1.2.3", "12 MW", "1 2", "-", "0x10", "1e400"])
def test_not_numbers(text):
    with pytest.raises(ValueError, match=re.escape(text)):
        parse_number(text)


def test_a_lone_separator_before_three_digits_needs_the_mark():
    assert (parse_number("1,234", ","), parse_number("1,234", ".")) == (1.234, 1234)
    with pytest.raises(AmbiguousNumberError):
        parse_number("1,234")


def test_words():
    assert [parse_flag(word) for word in ("X", "sí", "VERDADEIRO", "não", "0")] == [True] * 3 + [False] * 2
    assert [month_number(word) for word in ("Março", "SET", "dic", "Sept.", "ma")] == [3, 9, 12, 9, None]


@pytest.mark.parametrize("cells", ["gas;9.300;1", "gas;9,300;1", 'gas,"9,300",1'])
def test_an_ambiguous_number_is_refused_until_the_study_settles_it(tmp_path, cells):
    header = "name;energy_content_kcal_per_unit;price_per_unit".replace(";", cells[3])
    edits = {"data/fuels.csv": f"{header}\n{cells}\n"}
    assert_refused(tmp_path, edits, "fuels.csv, row 2", "could be 9.3 or 9300", "decimal_mark")
    mark = "comma" if "9.300" in cells else "point"
    assert row(load(tmp_path, edits | child(f"decimal_mark: {mark}")), "fuels", "gas").iloc[0] == 9300


def test_another_number_settles_an_ambiguous_one(tmp_path, clean):
    assert (
        load(tmp_path, {"data/fuels.csv": "name;energy_content_kcal_per_unit;price_per_unit\ngas;9.300;0,3"})
        == clean
    )


def test_one_column_with_a_title_and_a_decimal_comma(tmp_path):
    files = dict.fromkeys(TABLE_FILES) | {
        "study.yaml": SETTINGS.partition("scenarios")[0],
        "data/demand.csv": "Load\nGrid\n50,5\n",
        "data/thermal.csv": "name,region,capacity_mw\nA,Grid,60\n",
    }
    study = load(tmp_path, files)
    assert study.monthly("demand")[1].ravel().tolist() == [50.5] * 24
    assert (study.regions, study.blocks, study.scenarios) == (("Grid",), ("all",), {"base": 1.0})


def test_a_western_code_page_is_named_in_a_warning(tmp_path):
    (warning,) = load(tmp_path, {"data/thermal.csv": FILES["data/thermal.csv"].encode("cp1252")}).warnings
    assert "Windows-1252" in warning and "'Carvão'" in warning


def test_another_code_page_must_be_stated(tmp_path):
    edits = {"data/batteries.csv": FILES["data/batteries.csv"].replace("Store", "Батарея").encode("cp1251")}
    assert_refused(tmp_path, edits, "batteries.csv, line 2", "encoding:")
    assert list(load(tmp_path, edits | child("encoding: cp1251")).tables["batteries"]["name"]) == ["Батарея"]


@pytest.mark.parametrize(
    ("edits", "fragments"),
    [
        ({"data/fuels.csv": b""}, ["fuels.csv", "no table"]),
        ({"data/fuels.csv": b"PK\3\4\0\1\2" * 9}, ["fuels.csv", "UTF-8"]),
        ({"data/fuels.csv": None, "data/fuels.parquet": b"PAR1"}, ["fuels.parquet", "Parquet"]),
        ({"data/thermal.csv": FILES["data/thermal.csv"].encode() + b"\xe9"}, ["line 4", "neither"]),
        ({"data/fuels.csv": '"name",energy_content_kcal_per_unit,price_per_unit\n\ngas,0,1'}, ["row 3"]),
        (swap("batteries", "Store", '"Store'), ["row 2", "quote"]),
        (swap("batteries", "0.85", "1,0"), ["row 2", "column 6", "no header"]),
        (swap("interconnections", "150,90,", "1,500,,"), ["row 3", "more commas"]),
        (swap("batteries", "name,", "Old,South,1,1,1\nname,"), ["row 1", "above the header"]),
    ],
)
def test_a_damaged_file(tmp_path, edits, fragments):
    assert_refused(tmp_path, edits, *fragments)
