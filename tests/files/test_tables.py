import zipfile

import openpyxl
import pandas as pd
import pyogrio
import pytest

from tests.support import grid
from wbcc_gis import InputError
from wbcc_gis.files.tables import read_table, tables_in

REGISTER = pd.DataFrame({"Lot no": ["01", "1.10"], "Holder": ["Åse", None]})
ROWS = [["01", "Åse"], ["1.10", ""]]


def read(source, notices=None):
    return read_table(source, "the register", ["lot_no"], None, [] if notices is None else notices).cells


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        book.create_sheet(name)
        for row in rows:
            book[name].append(row)
    return book


@pytest.mark.parametrize("kind", ["csv", "xlsx", "gpkg", "frame"])
def test_every_kind_of_table_gives_the_same_cells(tmp_path, kind):
    source = REGISTER if kind == "frame" else tmp_path / f"t.{kind}"
    if kind == "csv":
        REGISTER.to_csv(source, index=False, sep=";")
    elif kind == "xlsx":
        REGISTER.to_excel(source, index=False)
    elif kind != "frame":
        pyogrio.write_dataframe(REGISTER, source)
    cells = read(source)
    assert cells[["lot_no", "Holder"]].to_numpy().tolist() == ROWS
    assert list(cells.index) == ([2, 3] if kind in ("csv", "xlsx") else [1, 2])


def test_the_table_is_found_among_the_layers(tmp_path):
    grid("ab").to_file(tmp_path / "t.gpkg", layer="lots")
    pyogrio.write_dataframe(REGISTER, tmp_path / "t.gpkg", layer="register")
    assert tables_in(f"{tmp_path}/t.gpkg:lots") == {"lots": ["farmer"], "register": ["Lot no", "Holder"]}
    assert read(tmp_path / "t.gpkg").to_numpy().tolist() == ROWS
    with pytest.raises(InputError, match=r"needs a header with the column lot_no.*It has: farmer"):
        read(f"{tmp_path}/t.gpkg:lots")


def test_a_merged_cell_holds_for_all_that_it_covers(tmp_path):
    book = workbook(a=[["Register"], ["lot_no", None, "x", "y"], [1, None, "yes"], [2]])
    for cells in "A1:D1", "A2:B2", "A3:B3", "A4:B4", "C3:D4":
        book["a"].merge_cells(cells)
    book.save(tmp_path / "t.xlsx")
    assert read(tmp_path / "t.xlsx").to_dict("list") == {"lot_no": ["1", "2"], "x": ["yes"] * 2, "y": ["yes"] * 2}


def test_no_sheet_and_nothing_hidden_is_passed_over_in_silence(tmp_path):
    book = workbook(new=[["lot_no", "x"], [1, "a"], [2, "b"]], old=[["lot_no", "x", "y"], [3, "c", "d"]])
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match=r"several sheets or layers: new, old"):
        read(tmp_path / "t.xlsx")
    assert list(read(f"{tmp_path}/t.xlsx:OLD")["lot_no"]) == ["3"]
    book["old"].sheet_state = "hidden"
    book["new"].row_dimensions[3].hidden = book["new"].column_dimensions["B"].hidden = True
    book.save(tmp_path / "t.xlsx")
    assert list(read(tmp_path / "t.xlsx", notices := [])["lot_no"]) == ["1", "2"]
    assert [notice.split(": ")[-1] for notice in notices] == ["the hidden sheet 'old' is not used.", "3.", "x."]


def test_a_quotation_mark_swallows_no_row(tmp_path):
    (tmp_path / "t.csv").write_text('lot_no,x\n1,"Big" farm\n2,5" pipe\n')
    assert len(read(tmp_path / "t.csv")) == 2
    for rows in '1,"rang\n2,b\n', '1,"rang\n2,"b\n3,c\n':
        (tmp_path / "t.csv").write_text("lot_no,x\n" + rows)
        with pytest.raises(InputError, match="row 2 has a quotation mark"):
            read(tmp_path / "t.csv")


@pytest.mark.parametrize("named", ["", ":t", ":in/t.xlsx", ":T.xlsx:a"])
@pytest.mark.parametrize("beside", [[], ["lots.gpkg", "other.csv"]])
def test_a_workbook_reads_alike_in_an_archive(tmp_path, named, beside):
    book = workbook(a=[["Register"], ["lot_no", "x"], [1, "yes"], [2]])
    book["a"].merge_cells("B3:B4")
    book.save(tmp_path / "t.xlsx")
    grid("ab").to_file(tmp_path / "lots.gpkg")
    (tmp_path / "other.csv").write_text("a,b\n1,2\n")
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        for file in ["t.xlsx", *beside]:
            archive.write(tmp_path / file, f"in/{file}")
    assert read(f"{tmp_path}/t.zip{named}").to_dict("list") == {"lot_no": ["1", "2"], "x": ["yes"] * 2}


def test_the_keys_of_a_geojson_register_stay_as_written(tmp_path):
    rows = (f'{{"type": "Feature", "geometry": null, "properties": {{"lot_no": {no}}}}}' for no in ("12.1", "12.10"))
    (tmp_path / "t.geojson").write_text(f'{{"type": "FeatureCollection", "features": [{", ".join(rows)}]}}')
    assert read(tmp_path / "t.geojson")["lot_no"].tolist() == ["12.1", "12.10"]
