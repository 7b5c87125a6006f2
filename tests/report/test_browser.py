"""The pages in headless Chromium."""

import os
import shutil
from contextlib import contextmanager

import pytest
from pytest import approx

from headrace.report.index import write_index
from headrace.report.study_report import write_report
from report.made_up import AWKWARD, BARE, DAM, GAS, LONG, MARKUP, NORTH, SOUTH, SUN, WIND, copied, grid


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-gpu", "--disable-quic"]
        )
        yield launched
        launched.close()


def is_own(request):
    """The page itself, or a picture that it makes in memory."""
    return request.url.startswith("file:" if request.is_navigation_request() else "blob:")


@contextmanager
def opened(browser, path, width=1200):
    """Fails on any console error or dialog, and on any request beyond the page."""
    page, faults = browser.new_page(viewport={"width": width, "height": 900}, offline=True), []
    page.set_default_timeout(180_000)
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: is_own(request) or faults.append(request.url))
    page.goto(path.as_uri())
    if page.locator(".chart").count():
        page.wait_for_selector("body[data-drawn]")
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("body :is(img, b, u)").count() == 0
    page.close()
    assert faults == []


def undrawn(page):
    return page.locator(".chart:not(:has(.point, .js-line))").evaluate_all(
        "all => all.map(chart => chart.id)"
    )


def drawn(page, chart):
    return page.evaluate("id => Object.fromEntries(window[id].data.map(t => [t.name, t.y]))", chart)


def texts(page, selector):
    return page.locator(selector).all_text_contents()


@pytest.mark.slow
def test_the_page_of_futures_on_a_phone(browser, odd_futures):
    with opened(browser, odd_futures.folder / "report.html", width=380) as page:
        assert undrawn(page) == [] and f"{DAM}, 100 MW" in texts(page, "#tree .textpoint")
        assert f"{MARKUP} · 50%" in texts(page, "#tree .ytick")
        assert [name[1:] for name in texts(page, "figure:has(#demand-gwh) button")][1:3] == [MARKUP, LONG]
        page.locator("#regrets").get_by_role("link", name=MARKUP).click()
        assert texts(page, "h1") == [f"Expansion plan, 2030–2032, if the future is “{MARKUP}”"]


@pytest.mark.slow
def test_the_report(browser, awkward):
    with opened(browser, awkward.folder / "report.html") as page:
        assert page.locator(".chart").count() > 15 and undrawn(page) == []
        costs = [float(text.replace(",", "")) for text in texts(page, ".tiles strong")]
        keys = ("objective", "investment_cost", "operation_cost", "tail_operation_cost")
        assert costs == approx([awkward.summary[f"{key}_millions"] for key in keys], abs=0.051)

        assert texts(page, ".description") == [AWKWARD["description"]]
        assert texts(page, "#decisions td:first-child") == list(awkward.plan["project"])
        assert {DAM, GAS, WIND} <= set(texts(page, "#ranking-0 .ytick"))
        assert {NORTH, SOUTH} <= set(texts(page, "#network .textpoint"))
        assert texts(page, "#marginal-cost .ytitle") == ["<u>R$</u>/MWh"]
        page.evaluate("Plotly.Fx.hover('interchange', [{curveNumber: 1, pointNumber: 0}])")
        page.wait_for_selector("#interchange .hovertext", state="attached")
        assert f"{NORTH} → {SOUTH}" in texts(page, "#interchange .hovertext")[0]

        thermal = (
            awkward.capacity.query("kind == 'thermal' and candidate").groupby("year")["capacity_mw"].sum()
        )
        assert drawn(page, "capacity")["Thermal, new"] == approx(list(thermal))
        page.locator("figure:has(#capacity) select").select_option(NORTH)
        assert drawn(page, "generation")["Demand"] == approx([20 * 8.76] * 3)  # the other charts follow

        page.locator("figure:has(#generation) .legend button", has_text="Hydro").click()
        assert page.evaluate("generation.data[0].visible") is False
        with page.expect_download() as picture:
            page.locator("#generation .modebar-btn").first.dispatch_event("click")
        assert picture.value.suggested_filename == "generation.png"

        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert (
            page.evaluate("Math.max(...[...document.querySelectorAll('.chart')].map(c => c.layout.width))")
            == 680
        )


@pytest.mark.slow
def test_a_bare_report_on_a_phone(browser, bare):
    with opened(browser, bare.folder / "report.html", width=360) as page:
        assert undrawn(page) == []
        assert drawn(page, "generation") == {"Thermal": [438], "Demand": [438]}


@pytest.mark.slow
@pytest.mark.exhaustive
def test_closures_technologies_and_hours(browser, practice, sunny):
    with opened(browser, practice.folder / "report.html") as page:
        assert undrawn(page) == [] and page.locator("#answer > :nth-child(2).alert").count() == 1
        assert f"{SUN}, new" in texts(page, "figure:has(#capacity) .legend button")
    with opened(browser, sunny.folder / "report.html", width=400) as page:
        assert undrawn(page) == []
        assert texts(page, "#day-dispatch .xtick") == ["<b>day</b>365 days"]


@pytest.mark.slow
def test_the_index_leads_to_the_comparison(browser, batch, sweep, awkward, dear):
    write_index(batch, ["awkward", "dear #1"], {"<b>sweep</b>": sweep})
    with opened(browser, batch / "index.html", width=400) as page:
        page.get_by_role("link", name="<b>sweep</b>").click()
        page.wait_for_selector("body[data-drawn]")
        assert undrawn(page) == []
        totals = [run.summary["objective_millions"] for run in (awkward, dear)]
        assert drawn(page, "sweep-cost-0")["Total"] == approx(totals)
        assert texts(page, "#costs .ytick") == ["<i>low</i>", "=high"]
        assert "<i>low</i>" in texts(page, "figure:has(#deficit-gwh) .legend button")[0]


@pytest.mark.slow
@pytest.mark.exhaustive
def test_going_back_keeps_chooser_and_charts_together(browser, solved, batch):
    run = solved("four buses", grid(2))
    write_index(batch, ["four buses"], {})
    write_report(run, run.folder)
    with opened(browser, run.folder / "report.html") as page:
        chooser = page.locator("figure:has(#capacity) select")
        chooser.select_option("Bus 1")
        page.get_by_role("link", name="All studies").click()
        page.wait_for_selector("#study-table")
        page.go_back()
        page.wait_for_selector("body[data-drawn]")
        peak = {"Whole system": 4990, "Bus 1": 999}[chooser.input_value()]
        assert drawn(page, "capacity")["Peak demand"] == [peak]


@pytest.mark.slow
def test_the_first_screen_has_the_assumptions_and_a_fan_tells_its_range(browser, awkward):
    with opened(browser, awkward.folder / "report.html") as page:
        assert texts(page, "#assumptions dt") == [
            "Foresight",
            "Scenarios",
            "Hours",
            "Water",
            "The horizon's end",
        ]
        box = page.locator("#assumptions").bounding_box()
        assert box["y"] + box["height"] < page.viewport_size["height"]

        assert texts(page, "figure:has(#stored) .legend > *") == ["All scenarios", "Stored energy"]
        page.evaluate("Plotly.Fx.hover('stored', [{curveNumber: 1, pointNumber: 0}])")
        page.wait_for_selector("#stored .hovertext", state="attached")
        *_, ends = texts(page, "#stored .hovertext")[0].partition("All scenarios: ")
        gwh = (
            awkward.operation["water"].query("stage == 1").groupby("scenario")["stored_energy_mwh"].sum()
            / 1e3
        )
        assert [float(end) for end in ends.split(" to ")] == approx(sorted(gwh), abs=0.06)


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_report_links_to_an_index_only_if_there_is_one(browser, bare, tmp_path):
    run = copied(bare, tmp_path / "run")
    write_report(run, run.folder)
    with opened(browser, run.folder / "report.html") as page:
        assert texts(page, ".links a:visible") == ["Workbook"]
        assert (run.folder / page.locator(".links a:visible").get_attribute("href")).is_file()
        write_index(tmp_path, ["run"], {})  # after the report, as in a batch
        page.goto((tmp_path / "index.html").as_uri())
        page.get_by_role("link", name="run").click()
        page.get_by_role("link", name="All studies").click()
        page.wait_for_url("**/index.html")


@pytest.mark.slow
@pytest.mark.exhaustive
def test_thirty_years_of_disbursements_on_a_phone_and_on_paper(browser, solved):
    projects = "name,investment_millions,lifetime_years,mandatory,latest_year\nSpare,123456,40,yes,2030"
    run = solved("thirty", BARE | {"years": 30, "projects": projects, "currency": "NZ$ of 2024"})
    with opened(browser, run.folder / "report.html", width=360) as page:
        page.get_by_text("Disbursements of each project").click()
        page.locator(".scroll:has(#payment-table)").evaluate("table => table.scrollLeft = 1000")
        first, second = (page.locator("#payment-table td").nth(n).bounding_box() for n in (0, 1))
        assert second["x"] < 0 <= first["x"]

        page.emulate_media(media="print")
        headings = page.locator("details:has(#payment-table) th:visible")
        years = [text.split()[0] for text in headings.all_text_contents() if text != "Project"]
        assert years == [*map(str, range(2030, 2060)), "Present"]
        body = page.locator("body").bounding_box()
        boxes = [heading.bounding_box() for heading in headings.all()]
        assert max(box["x"] + box["width"] for box in boxes) <= body["x"] + body["width"] + 1
        assert min(box["width"] for box in boxes) > 35  # it was not shrunk to fit
        page.emulate_media(media="screen")
