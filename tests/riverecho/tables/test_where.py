import pytest

from riverecho import InputError
from riverecho.tables import Column, TableOptions, read_table

TEXT = """date,Height [km],pass,Sat name,bad
2012-01-01,1,10,S3A,FALSE
2013-06-01,2,11,C2,TRUE
2014-01-01,3,12,a = b,FALSE
2015-01-01,NA,13,C2,FALSE
"""
COLUMNS = [Column("time", "time"), Column("height_m", unit="m", gaps=True)]


@pytest.mark.parametrize(
    ("condition", "lines"),
    [
        ("height_m > 1500", [3, 4]),
        ("height > 1.5", [3, 4]),
        ("10 < pass <= 12", [3, 4]),
        ("pass = 10 | pass>12 & not bad", [2, 5]),
        ("`Sat name` == 'a = b' OR sat_name in ('S3A', 'J3')", [2, 4]),
        ("pass not in [10, 13]", [3, 4]),
        ("abs(pass - 12) * 2 < 1e-3", [4]),
        ("time >= 2013-06-01 and date < '2015'", [3, 4]),
        ("time < 2013.5", [2, 3]),
        ("bad == false", [2, 4, 5]),
    ],
)
def test_conditions_choose_rows(saved, condition, lines):
    table = read_table(saved(TEXT), COLUMNS, TableOptions(where=condition))
    assert table.lines.tolist() == lines


def test_rows_left_out_need_not_be_sound(saved):
    path = saved(TEXT.replace("2013-06-01,2", "unknown,broken"))
    assert len(read_table(path, COLUMNS, TableOptions(where="not bad"))) == 3


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("pas > 1", 'did you mean "pass"'),
        ("pass > 99", "no row meets"),
        ("pass >", "cannot be read"),
        ("pass ** 9 ** 9 > 1", "cannot be read"),
        ("pass.real > 1", "cannot be read"),
        ("(" * 500 + "pass" + ")" * 500, "cannot be read"),
        ("time > 'spring'", "cannot be read"),
    ],
)
def test_a_bad_condition_is_explained(saved, condition, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(TEXT), COLUMNS, TableOptions(where=condition))


def test_a_condition_cannot_run_code(saved, tmp_path):
    mark = tmp_path / "ran"
    with pytest.raises(InputError):
        read_table(saved(TEXT), COLUMNS, TableOptions(where=f"open('{mark}', 'w') == 1"))
    assert not mark.exists()
