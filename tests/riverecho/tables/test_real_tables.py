"""Public files as their providers wrote them. Expected values are read off the files by eye."""

import pytest

from riverecho import InputError
from riverecho.tables import Column, TableOptions, read_gauge, read_table
from riverecho.timescales import to_iso


@pytest.mark.parametrize(
    ("name", "header", "rows", "first_time", "first_value"),
    [
        ("heights/CryoSat-2_Brahmaputra.csv", "observed height", 4806, "2010-10-25T14:24", 4566.23),
        ("heights/tsRiver_missouri_csssi.dat", "height", 10783, "2010-07-16", 333.156),
        ("heights/namco.csv", "height", 8476, "2010-07-15", 4929.231),
        ("heights/lakedata_*.csv", "height", 1590, "2016-04-11", 284.396),
        ("heights/missouri_gauge_*.txt", "elev", 3720, "2007-10-01T00:00", 326.489),
        ("rivers/01031500_*.txt", "tair", 12510, "1980-10-01T12:00", 10.25),
        ("rivers/hymod_input.csv", "rainfall", 1827, "2012-01-01T00:00", 2.053),
    ],
)
def test_real_tables_are_read_as_they_are(shared, name, header, rows, first_time, first_value):
    table = read_table(shared(f"data/{name}"), [Column("time", "time"), Column(header)])
    assert len(table) == rows
    assert to_iso(table["time"])[0].startswith(first_time)
    assert table[header][0] == pytest.approx(first_value, abs=1e-3)


def test_a_usgs_file_gives_cubic_metres(shared):
    gauge = read_gauge(shared("data/rivers/RDB1Example.txt"), "discharge_m3s")
    assert len(gauge) == 31
    assert gauge["discharge_m3s"][0] == pytest.approx(191 * 0.0283168, rel=1e-5)


def test_a_usgs_file_of_two_gauges_needs_a_choice(saved):
    head = (
        "#\nagency_cd\tsite_no\tdatetime\ttz_cd\t7_00065\t7_00065_cd\n5s\t15s\t20d\t6s\t14n\t10s\n"
    )
    rows = "USGS\t0{0}\t2020-07-01 19:00\tCDT\t{0}0\tA\nUSGS\t0{0}\t2020-07-02 19:00\tCDT\tEqp\tP\n"
    path = saved(head + rows.format(1) + head + rows.format(2))
    with pytest.raises(InputError, match="2 gauges"):
        read_gauge(path)
    gauge = read_gauge(path, options=TableOptions(where="site_no == '02'"))
    assert to_iso(gauge["time"]).tolist() == ["2020-07-02T00:00:00Z"]
    assert gauge["level_m"] == pytest.approx([6.096])


def test_a_grdc_file(saved):
    text = (
        "# Title: GRDC STATION DATA FILE\n# Catchment area (km²): 636130.0\n"
        "# Unit of measure:                  m³/s\n# DATA\nYYYY-MM-DD;hh:mm; Value\n"
        "1985-04-01;--:--;   7840.000\n1985-04-02;--:--;   -999.000\n1985-04-03;--:--;      8.125\n"
    )
    path = saved(text, encoding="cp1252")
    gauge = read_gauge(path, "discharge_m3s")
    assert to_iso(gauge["time"])[1] == "1985-04-03T00:00:00Z"
    assert gauge["discharge_m3s"].tolist() == [7840, 8.125]
    with pytest.raises(InputError, match="cannot be turned into m"):
        read_gauge(path, "level_m")
