"""`headrace import` and `export --into` as commands: good files, bad files, and what they leave on disk."""

import logging
import shutil

import pytest
from pytest import approx

import headrace
from headrace.app.cli import execute
from headrace.exchange import pypsa_extra

pytest.importorskip("pypsa")
from exchange.networks import imported, in_pypsa_terms, saved, small_network
from headrace.exchange.importing.network.loading import load_network

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
# A MW of wind costs 48 and saves 60 for each MWh used. Up to 100 MW, 0.1 + 0.4 MWh more are used, and up to
# 60 / 0.7 MW another 0.7. So 85.7 MW are built.
WIND_MW = 60 / 0.7
OPTIMUM = (48 * WIND_MW + 60 * (90 + 120 - 0.5 * WIND_MW)) / 1e6


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder, network = tmp_path_factory.mktemp("sources"), small_network()
    return saved(network, folder), saved(network, folder, as_csv=True)


@pytest.fixture(scope="module")
def run(sources, tmp_path_factory):
    folder = tmp_path_factory.mktemp("imported")
    study, record = imported(sources[0], folder)
    return headrace.solve(study, out=folder / "results", cores=1), record, folder


def refusal(capsys, *arguments, status=2):
    assert execute([str(each) for each in arguments]) == status
    return capsys.readouterr().err


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}


def test_the_study_is_plain_and_has_the_optimum(run):
    results, record, folder = run
    assert in_pypsa_terms(results, record) == approx(OPTIMUM)
    assert (record["scale"], record["left_out"]) == (approx(4 / 8760), [])
    files = files_in(folder / "study")
    assert files["data/thermal.csv"] == b"name,region,capacity_mw,variable_cost_per_mwh\nGas,South,150,60\n"
    assert b"# PyPSA sheds no load" in files["study.yaml"]
    assert execute(["check", str(folder / "study" / "study.yaml")]) == 0


def test_a_csv_folder_gives_the_same_study_and_says_what_it_does(sources, run, tmp_path, capsys):
    source = shutil.copytree(sources[1], tmp_path / "source")
    (source / "build.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    assert execute(["import", str(source), "--out", str(tmp_path / "study")]) == 0
    said = "".join(capsys.readouterr())
    assert "Writing demand.csv" in said
    assert "- build.py: PyPSA reads nothing from this file." in said
    assert files_in(tmp_path / "study" / "data") == files_in(run[2] / "study" / "data")
    assert not (tmp_path / "ran").exists()


def test_names_stay_text_and_inside_the_folder(tmp_path, caplog):
    network, names = (
        small_network(),
        ["../../out", "=SUM(A1)", "C:\\x", "a: [b\n#", "gas", "Gas ", "NA", "Total"],
    )
    network.name = "x\nexclude: [Wind]"
    network.add("Bus", names)
    network.add("Generator", names, bus=names, p_nom=1, e_sum_max=2, stand_by_cost=1)
    with caplog.at_level(logging.WARNING, "headrace"):
        study, _ = imported(saved(network, tmp_path), tmp_path)
    assert "Generator.stand_by_cost" in caplog.text
    assert {path.name for path in tmp_path.iterdir()} == {"network.nc", "study"}
    plants = study.tables["thermal"]["name"]
    assert len(set(plants.str.casefold())) == len(names) + 1
    assert not plants.str.match(r"[=+\-@]").any()
    assert len(study.settings.constraints.linear) == len(names)
    assert not study.settings.exclude


def test_a_plant_that_would_be_read_as_a_total_is_not_lost(tmp_path, capsys):
    network = small_network()
    network.add("Generator", "Gas sum", bus="South", p_nom=150, marginal_cost=60)
    said = refusal(capsys, "import", saved(network, tmp_path), "--out", tmp_path / "study")
    assert "'Gas sum' for a row of totals" in said
    assert not (tmp_path / "study").exists()


def test_an_existing_folder_is_left_as_it_is(sources, tmp_path, capsys):
    (tmp_path / "study.yaml").write_text("mine")
    assert "is there already" in refusal(capsys, "import", sources[0], "--out", tmp_path)
    assert files_in(tmp_path) == {"study.yaml": b"mine"}


def test_a_missing_pypsa_is_one_line(sources, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(pypsa_extra, "find_spec", lambda _: None)
    said = refusal(capsys, "import", sources[0], "--out", tmp_path / "study", status=1)
    assert said.strip().splitlines()[-1].endswith('needs PyPSA. Install it with: pip install "pypsa>=1.4"')
    assert not (tmp_path / "study").exists()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda whole: whole[: len(whole) // 2], "cut short or damaged"),
        (lambda _: b"", "no model that Headrace can import"),
        (lambda _: b"<html>Not found</html>", "no model that Headrace can import"),
        (lambda _: b"CDF\x01" + bytes(28), "no PyPSA network"),
    ],
)
def test_a_cut_or_foreign_file_is_refused(sources, tmp_path, capsys, damage, message):
    (tmp_path / "bad.nc").write_bytes(damage(sources[0].read_bytes()))
    said = refusal(capsys, "import", tmp_path / "bad.nc", "--out", tmp_path / "study")
    assert message in said.partition("bad.nc: ")[2]
    assert not (tmp_path / "study").exists()


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("generators.csv", lambda text: text[:-12], "line 3: the row has"),
        ("generators.csv", lambda text: text.replace("150.0", "15o"), "line 2: '15o', under 'p_nom'"),
        ("generators.csv", lambda text: text.replace("Wind", "Gas"), "line 3: 'Gas' is already on line 2"),
        ("generators.csv", lambda text: text.replace("Gas", "NA"), "line 2: PyPSA does not read the name"),
        ("loads-p_set.csv", lambda text: text.replace(",", ";"), "line 1: PyPSA reads only"),
        ("loads-p_set.csv", lambda text: "\n".join(text.splitlines()[:3]), "line 3: it ends after 2 rows"),
    ],
)
def test_a_mangled_table_is_refused_with_its_line(sources, tmp_path, capsys, name, damage, message):
    path = shutil.copytree(sources[1], tmp_path / "source") / name
    path.write_text(damage(path.read_text()))
    assert f"{name}, {message}" in refusal(capsys, "import", path.parent, "--out", tmp_path / "study")


def test_running_a_network_says_to_import_it(sources, tmp_path, capsys):
    assert "`headrace import " in refusal(capsys, "run", sources[0], "--out", tmp_path / "results")


def test_a_plan_becomes_the_optimal_capacities_of_a_copy(sources, run, tmp_path):
    before, out = sources[0].read_bytes(), tmp_path / "planned.nc"
    assert execute(["export", str(run[0].folder), "--into", str(sources[0]), "--out", str(out)]) == 0
    network = load_network(out)
    assert network.generators["p_nom_opt"].to_dict() == approx({"Gas": 150, "Wind": WIND_MW})
    assert network.lines["s_nom_opt"].to_dict() == {"Tie": 70}
    assert sources[0].read_bytes() == before


def test_a_plan_goes_into_no_other_network_nor_over_its_own(sources, run, finished, tmp_path, capsys):
    into = ("--into", sources[0], "--out")
    assert "replace the network itself" in refusal(capsys, "export", run[0].folder, *into, sources[0])
    assert "has no region 'North'" in refusal(capsys, "export", finished.folder, *into, tmp_path / "a.nc")
    assert "Give --year, or --into" in refusal(capsys, "export", run[0].folder, "--out", tmp_path / "a.nc")
    assert not files_in(tmp_path)
