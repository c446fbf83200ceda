"""Random tables in random dress read back exactly; damaged ones never crash the reader."""

import os
from contextlib import suppress

import numpy as np
import pytest

from riverecho import InputError
from riverecho.tables import Column, TableOptions, read_table
from riverecho.timescales import to_datetime64

COLUMNS = [
    Column("time", "time"),
    Column("level_m", unit="m", gaps=True),
    Column("lon", "longitude"),
    Column("mission", "text"),
]
TIME_FORMATS = (
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y%m%d %H:%M:%S",
    "%Y%m%d%H%M%S",
    "%d.%m.%Y %H:%M:%S",
    "%d/%m/%Y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
)
DAMAGES = int(os.environ.get("RIVERECHO_FUZZ", "300"))


def random_table(rng, rows=40):
    """The true columns, and the bytes of one way to save them."""
    truth = {
        "time": rng.integers(-(10**9), 10**9, rows).astype(float),
        "level_m": np.where(rng.random(rows) < 0.1, np.nan, rng.normal(300, 200, rows).round(4)),
        "lon": rng.uniform(-180, 180, rows).round(5),
        "mission": rng.choice(["S3A", "C2", "Jasón"], rows),
    }
    delimiter = str(rng.choice([",", ";", "\t", " ", ", ", "|"]))
    mark = "." if "," in delimiter else str(rng.choice([".", ","]))
    gap = rng.choice(["NA", "NaN", "-9999"] + [""] * (delimiter != " "))
    unit, scale = [("level_m", 1), ("Level [cm]", 100), ("LEVEL (ft)", 1 / 0.3048)][rng.integers(3)]
    form, turn = rng.choice(TIME_FORMATS), rng.random() < 0.5
    cells = {
        "Time": [each.strftime(form) for each in to_datetime64(truth["time"]).tolist()],
        unit: [
            gap if np.isnan(x) else f"{x * scale:.7f}".replace(".", mark) for x in truth["level_m"]
        ],
        "Longitude": [f"{x % 360 if turn else x:.5f}".replace(".", mark) for x in truth["lon"]],
        "mission": truth["mission"].tolist(),
    }
    order = rng.permutation(list(cells))
    lines = [delimiter.join(row) for row in (order, *zip(*map(cells.get, order), strict=True))]
    for extra in rng.choice(["", "# checked, twice; ok"], rng.integers(3)):
        lines.insert(rng.integers(len(lines)), extra)
    title = ["Level of the river, by time"] * rng.integers(2)
    text = str(rng.choice(["\n", "\r\n"])).join([*title, *lines, ""])
    return truth, text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("seed", range(5))
def test_a_table_in_any_dress_reads_back(saved, seed):
    rng = np.random.default_rng(seed)
    for _ in range(DAMAGES // 15):
        truth, content = random_table(rng)
        table = read_table(saved(content), COLUMNS)
        assert table["mission"].tolist() == truth.pop("mission").tolist()
        for name, values in truth.items():
            np.testing.assert_allclose(table[name], values, rtol=0, atol=1e-6)


@pytest.mark.filterwarnings("error")
def test_damage_gives_a_table_or_an_input_error(saved):
    rng = np.random.default_rng(0)
    alphabet = np.frombuffer(b"0123456789 \t\n\n,,;;..::--/\"'#[]()eETZ+_\xff\0", np.uint8)
    read = 0
    for _ in range(DAMAGES):
        content = bytearray(random_table(rng, rows=rng.integers(1, 6))[1])
        for place in rng.integers(len(content), size=rng.integers(1, 5)):
            content[place : place + rng.integers(8)] = rng.choice(
                alphabet, rng.integers(4)
            ).tobytes()
        options = TableOptions(where=[None, "lon > 0 or time < 2000"][rng.integers(2)])
        with suppress(InputError):
            table = read_table(saved(bytes(content)), COLUMNS, options)
            assert np.isfinite(table["time"]).all() and (np.abs(table["lon"]) <= 180).all()
            read += 1
    assert 0 < read < DAMAGES
