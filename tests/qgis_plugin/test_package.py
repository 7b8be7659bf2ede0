import ast
import configparser
import sys
import zipfile
from dataclasses import fields

import wbcc_gis
from qgis_plugin.core import ledger
from qgis_plugin.core.options import METHODS, OPTIONS
from wbcc_gis import settings
from wbcc_gis.land.columns import key


def test_the_zip_follows_the_plugin_repository_rules(plugin_zip):
    archive = zipfile.ZipFile(plugin_zip)
    tops, names = zip(*(name.split("/", 1) for name in archive.namelist()), strict=True)
    assert set(tops) == {"wbcc_gis_plugin"} and plugin_zip.stat().st_size < 25e6
    assert {"__init__.py", "LICENSE", f"wbcc_gis-{wbcc_gis.__version__}-py3-none-any.whl"} <= set(names)
    assert not [name for name in names if "__pycache__" in name or name.endswith(".pyc")]
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("wbcc_gis_plugin/metadata.txt").decode())
    general = metadata["general"]
    assert all(name in general for name in ("name", "description", "author", "email", "about", "tracker", "repository"))
    versions = [general[name] for name in ("version", "qgisMinimumVersion", "qgisMaximumVersion")]
    assert versions == [wbcc_gis.__version__, "3.22", "4.99"]


def test_the_plugin_is_python_3_9_and_imports_neither_the_engine_nor_one_qt(plugin_zip):
    archive, imported = zipfile.ZipFile(plugin_zip), set()
    for name in (name for name in archive.namelist() if name.endswith(".py")):
        for node in ast.walk(ast.parse(archive.read(name), name, feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis"}


def test_the_plugin_offers_every_setting_with_the_engine_s_default():
    engine = {settings.flag(setting.name): setting.default for setting in fields(settings.Settings)}
    assert {option.flag for option in OPTIONS} == engine.keys()
    assert tuple(METHODS) == settings.METHODS
    for option in (option for option in OPTIONS if option.default is not None):
        assert engine[option.flag] == (f"{option.default:g}%" if option.kind == "percent" else option.default)


def test_the_dock_and_the_engine_take_the_same_spellings_as_one_owner():
    for name in (" a  b ", "a\u00a0b\u200b", "So\u0308hne", "007", 7, 7.0, 7.5, 2**62):
        assert ledger.key(name) == key(name)
