import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pyogrio
import pytest

from tests.support import grid
from wbcc_gis import InputError
from wbcc_gis.files import sizes
from wbcc_gis.files.reading import read_layer


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        for name, content in files.items():
            (entry := tarfile.TarInfo(name)).size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


def geojson(owners):
    return grid(owners).to_crs(4326).to_json().encode()


PACKED = {
    "a.zip": lambda data: zipped(
        {"x/lots.json": data, "about.json": b"{}", "about.xml": b"<a/>", "a.csv": b"a,b\n1,2"}
    ),
    "a.json.gz": gzip.compress,
    "a.bz2": bz2.compress,
    "a.json.xz": lzma.compress,
    "misnamed.json": gzip.compress,
    "a.tar": lambda data: tarred({"lots.json": data}),
    "a.tgz": lambda data: gzip.compress(tarred({"lots.json": data, "read.me": b""})),
    "nested.zip": lambda data: zipped({"in.zip": zipped({"lots.json.gz": gzip.compress(data)}), "a.pdf": b""}),
    "a.kmz": lambda data: zipped({"..\\up\\lots.json": data}),
}


@pytest.fixture
def read(tmp_path):
    def owners(name, content, layer="", notices=None):
        (tmp_path / name).write_bytes(content)
        found = read_layer(f"{tmp_path / name}{layer}", "", None, [] if notices is None else notices, lots=True)
        return "".join(sorted(found.frame["farmer"]))

    return owners


@pytest.fixture
def files_of(tmp_path_factory):
    def written(owners, name, within=""):
        folder = tmp_path_factory.mktemp("layer")
        pyogrio.write_dataframe(grid(owners), folder / name, driver="OpenFileGDB" if ".gdb" in name else None)
        files = (file for file in folder.rglob("*") if file.is_file())
        return {within + file.relative_to(folder).as_posix(): file.read_bytes() for file in files}

    return written


@pytest.mark.parametrize("name", PACKED)
def test_each_kind_of_archive_is_read_within_the_limits(read, name, tmp_path, monkeypatch):
    assert read(name, PACKED[name](geojson("ab"))) == "ab"
    assert [file.name for file in tmp_path.iterdir()] == [name]
    with pytest.raises(InputError, match=name):
        read(name, (whole := PACKED[name](geojson("ab")))[: min(600, len(whole) // 2)])
    monkeypatch.setattr(sizes, "UNZIPPED_BYTES", 50_000)
    with pytest.raises(InputError, match="bytes when unzipped, and the limit is 50,000"):
        read(name, PACKED[name](geojson("ab") + b" " * 60_000))


@pytest.mark.parametrize("content", [b"7z\xbc\xaf\x27\x1c", b"Rar!\x1a\x07", zipped({"a.7z": b"7z\xbc\xaf\x27\x1c"})])
def test_an_archive_that_cannot_be_opened_says_to_unpack_it(read, content):
    with pytest.raises(InputError, match="Unpack it"):
        read("lots.bin", content)


def test_archives_within_archives_come_to_an_end(read):
    content = geojson("a")
    for _ in range(9):
        content = gzip.compress(content)
    with pytest.raises(InputError, match="Unpack it"):
        read("lots.gz", content)


def test_layers_of_one_name_are_told_apart_by_their_folder(read, files_of):
    content = zipped(files_of("ab", "lots.shp", "x/east/") | files_of("c", "lots.shp", "x/west/"))
    for layer in "", ":lots":
        with pytest.raises(InputError, match="several layers: east/lots, west/lots"):
            read("a.zip", content, layer)
    assert [read("a.zip", content, layer) for layer in (":east/lots", ":x\\west\\lots.shp")] == ["ab", "c"]


@pytest.mark.parametrize("name", ["lots.gdb", "lots.tab", "lots.gpkg", "lots.fgb"])
def test_what_is_read_unzipped_is_read_zipped(read, files_of, name):
    assert read("a.zip", zipped(files_of("ab", name, "x/"))) == "ab"


def test_one_layer_in_several_formats(read, files_of):
    files = files_of("ab", "lots.shp", "shp/") | files_of("ab", "lots.gpkg")
    assert read("a.zip", zipped(files), notices=(notices := [])) == "ab"
    assert "lots.gpkg is the one" in notices[0]
    with pytest.raises(InputError, match=r"several layers: lots\.gpkg, lots\.shp"):
        read("a.zip", zipped(files | files_of("abc", "lots.gpkg")))


def test_a_damaged_layer_does_not_let_another_pass_for_the_lots(read):
    content = zipped({"east.geojson": geojson("ab")[:-30], "west.geojson": geojson("c")})
    with pytest.raises(InputError, match=r"east\.geojson cannot be read.*a\.zip:west"):
        read("a.zip", content)
    assert read("a.zip", content, ":west") == "c"


def test_a_broken_part_is_not_passed_over_for_its_name(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped({"north.json": geojson("ab"), "south.json": geojson("cd")[:300]}))
    with pytest.raises(InputError, match=r"south\.json"):
        read_layer(tmp_path / "a.zip", "the lots", None, [], lots=True)
