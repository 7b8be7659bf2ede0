import shutil
import subprocess

import matplotlib.pyplot as plt
import openpyxl
import pytest
from playwright.sync_api import sync_playwright

from tests.support import grid, need, quick
from wbcc_gis.output.workbook import write_workbook

NAMES = ["<script>", "=1+1", "O'Brien & Söhne"]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    need(chromium, "The report's tests need Chromium on PATH: apt-get install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])


@pytest.fixture
def opened(browser, tmp_path):
    page, faults = browser.new_page(), []
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.endswith("report.html") or faults.append(request.url))

    def show(plan):
        plan.to_html(tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield show
    page.close()
    assert not faults


@pytest.fixture(scope="module")
def odd_plan():
    return quick(grid("a" * 6, no=[f"<b>{k}" for k in range(6)]).assign(farmer=NAMES * 2), id="no")


def test_figures_worked_out_on_paper(opened):
    page = opened(quick(grid("aababb")))
    rows = [row.split("\t")[:3] for row in page.inner_text("#figures").splitlines()]
    figures = {name: (today, plan) for name, today, plan in rows}
    assert figures["Blocks"] == ("4", "2")
    assert figures["Mean block size"] == ("1.50 ha", "3.00 ha")
    assert figures["Mean distance"] == ("111 m", "67 m")
    assert figures["Land kept"][1] == "66.7%"
    assert figures["Boundary length"] == ("2.00 km", "1.60 km")
    assert figures["Januszewski index"] == ("0.717", "1.000")  # √3 / (√2 + 1)
    assert figures["Simmons index"] == ("0.556", "1.000")  # 5 / 9
    statement = " ".join(page.text_content("#statement-0").split())
    assert "To b, 1.00 ha: 4" in statement
    assert "From b, 1.00 ha: 3" in statement
    assert "--tolerance 5%" in " ".join(page.inner_text("#settings").split())


def test_clicking_a_farmer_shows_their_land_on_both_maps(opened):
    page = opened(quick(grid("aababb")))
    page.locator("#maps svg").nth(1).locator("g[data-farmer='1']").click()
    assert page.input_value("#farmer") == "1"
    fills = page.eval_on_selector_all("#maps g[data-farmer]", "all => all.map(g => getComputedStyle(g).fill)")
    assert fills[0] == fills[2] == "rgb(240, 240, 238)" != fills[1] == fills[3]


def test_names_stay_text_in_the_report(opened, odd_plan):
    page = opened(odd_plan)
    assert page.locator(".statement h2").all_text_contents() == NAMES
    assert page.locator("script").count() == 1
    assert "<b>0" in page.text_content("#statement-0")


def test_a_broken_plan_says_so_on_every_page(opened):
    plan = quick(grid("aabbcc"))
    plan.lots.loc[[2, 3], "new_owner"] = "a"
    assert opened(plan).locator(".alert").count() == 4


def test_a_statement_is_one_printed_page(opened, village_plan, tmp_path):
    need(shutil.which("pdftotext"), "This test needs pdftotext: apt-get install poppler-utils")
    opened(village_plan).pdf(path=tmp_path / "report.pdf", format="A4")
    pages = subprocess.check_output(["pdftotext", tmp_path / "report.pdf", "-"], text=True).split("\f")[:-1]
    assert [page.split("\n")[0] for page in pages[-7:]] == village_plan.farmers["owner"].tolist()
    assert all("Lots received" in page and "Lots kept" in page for page in pages[-7:])


def test_names_stay_text_in_the_workbook(odd_plan, tmp_path):
    write_workbook(odd_plan._outcome, tmp_path / "plan.xlsx", False)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["farmers"]["A"][1:]] == [(name, "s") for name in NAMES]
    assert book["exchanges"].max_row == 1 + odd_plan.summary["lots_changed"]


def test_plot_and_notebook(village_plan):
    _, axes = plt.subplots(1, 2)
    assert village_plan.plot(axes) is axes
    assert [ax.get_title() for ax in axes] == [
        f"Today: {village_plan.summary['blocks_today']} blocks",
        "Plan: 7 blocks",
    ]
    assert all(ax.collections for ax in axes)
    assert "Valid plan" in village_plan._repr_html_()
    plt.close("all")
