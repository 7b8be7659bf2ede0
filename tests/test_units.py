import contextlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wbcc_gis import InputError
from wbcc_gis.files.sources import split_source
from wbcc_gis.settings import Settings
from wbcc_gis.units import amount, kernel_matrix, number

TYPED = st.text(max_size=12) | st.text("0123456789.,-+e% hamc²'\u00a0٣;nif", max_size=14)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("5%", (0.05, True)), ("2,5 %", (0.025, True)), ("0.5HA", (5000, False)), ("2 000 m²", (2000, False)),
     ("1ac", (4046.8564224, False)), ("0%", (0, True))],
)  # fmt: skip
def test_amounts(text, expected):
    assert amount(text, "x") == expected


@pytest.mark.parametrize("text", ["5", 5, "-1%", "", "ha", "nan%", "1e999%", "5 metres", "2,000m2", "1.2.3%"])
def test_unclear_amounts_are_refused(text):
    with pytest.raises(InputError, match=r"^--tolerance.*5%"):
        amount(text, "--tolerance")


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [("1.234,5", None, 1234.5), ("1,234.5", None, 1234.5), ("1 234,5", None, 1234.5), ("1,234", ",", 1.234),
     ("1,234", ".", 1234), ("1.234", ",", 1234), ("0,125", None, 0.125), ("1.234.567", None, 1234567)],
)  # fmt: skip
def test_numbers(text, mark, value):
    assert number(text, mark) == value


def test_only_the_symmetric_part_of_a_kernel_must_be_positive_definite():
    assert kernel_matrix("1,1,2,4").tolist() == [[1, 1], [2, 4]]
    with pytest.raises(InputError, match="positive definite"):
        kernel_matrix("1,3,3,4")


@pytest.mark.parametrize(
    "setting",
    [{"gap": -1}, {"gap": math.nan}, {"seed": 1.5}, {"threads": 0}, {"effort": math.inf}, {"method": "best"},
     {"max_exchange": "130%"}, {"encoding": "klingon"}, {"time_limit": "soon"}],
)  # fmt: skip
def test_a_bad_setting_names_its_flag(setting):
    with pytest.raises(InputError, match="--" + next(iter(setting)).replace("_", "-")):
        Settings.of(setting)


def test_colons_in_file_and_layer_names(tmp_path):
    file = tmp_path / "lots é.gpkg"
    file.touch()
    assert split_source(file) == (file, None)
    assert split_source(f"{file}:a:b") == (file, "a:b")
    with pytest.raises(InputError, match=r"no file C:\\data\\lots\.gpkg\. "):
        split_source(r"C:\data\lots.gpkg:lots")


@given(TYPED)
def test_any_amount_is_a_value_or_an_input_error(text):
    with contextlib.suppress(InputError):
        assert 0 <= amount(text, "x").value < math.inf


@given(TYPED | st.lists(st.floats(), min_size=4, max_size=4).map(lambda entries: ",".join(map(str, entries))))
def test_any_kernel_is_a_distance_or_an_input_error(text):
    with contextlib.suppress(InputError):
        matrix = kernel_matrix(text)
        assert np.isfinite(np.linalg.cholesky(matrix + matrix.T)).all()


@given(st.text(max_size=20) | st.text(":/\\~.C\0a", max_size=300))
def test_any_source_is_a_file_or_an_input_error(text):
    with contextlib.suppress(InputError):
        assert split_source(text)[0].exists()
