"""Masks and centrelines from files of polygons and lines, and chainage along a centreline."""

import json
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import Transformer

from riverecho import InputError
from riverecho.earth import geodesic
from riverecho.geography import Centreline, WaterMask, read_centreline, write_centreline

UTM = "EPSG:32646"
ORIGIN = np.array([500e3, 2900e3])
LAKE = shapely.box(0, 0, 4000, 2000).difference(shapely.box(1000, 500, 1500, 1000))
RIVER = [(0, 0), (3000, 0), (3000, -4000), (9000, -4000)]
SCALE = 0.9996  # of UTM on its central meridian


def lat_lon(points):
    x, y = np.transpose(np.add(points, ORIGIN))
    return Transformer.from_crs(UTM, "EPSG:4326", always_xy=True).transform(x, y)[::-1]


def saved(path, shapes, crs=UTM, **options):
    move = Transformer.from_crs(UTM, crs, always_xy=True).transform
    moved = shapely.transform(shapes, lambda points: np.stack(move(*(points + ORIGIN).T), axis=-1))
    kind = shapes[0].geom_type
    pyogrio.raw.write(path, shapely.to_wkb(moved), [], [], crs=crs, geometry_type=kind, **options)
    return path


FORMS = [
    (".geojson", "EPSG:4326"),
    (".geojson", UTM),
    (".shp", "EPSG:3857"),
    (".gpkg", "EPSG:7755"),
]


@pytest.mark.parametrize(("suffix", "crs"), FORMS)
def test_polygons_keep_their_exact_edges_and_islands(tmp_path, suffix, crs):
    mask = WaterMask.read(saved(tmp_path / f"lake{suffix}", [LAKE], crs))
    places = [(1, 1000), (-1, 1000), (1499, 700), (1501, 700), (9e4, 0)]
    assert mask.contains(*lat_lon(places)).tolist() == [True, False, False, True, False]
    assert mask.area_m2 == pytest.approx(7.75e6 / SCALE**2, rel=1e-4)
    assert mask.values.sum() * np.prod(mask.cell_size_m) == pytest.approx(7.75e6, rel=0.01)


@pytest.mark.parametrize(("suffix", "crs"), FORMS)
def test_chainage_and_side_along_a_line(tmp_path, suffix, crs):
    line = read_centreline(saved(tmp_path / f"river{suffix}", [shapely.LineString(RIVER)], crs))
    chainage_m, right_m = line.project(*lat_lon([(1000, -200), (3300, -1000), (9500, -4000)]))
    assert chainage_m * SCALE == pytest.approx([1000, 4000, 13000], abs=0.5)
    assert right_m[:2] * SCALE == pytest.approx([200, -300], abs=0.5)
    assert line.heading_at([1000, 5000]) == pytest.approx([90, 180], abs=0.1)


def test_pieces_in_any_order_become_one_stem(tmp_path):
    pieces = [
        [(3000, -3950), (3000, 0)],
        [(3000, -4000), (9000, -4000)],
        [(3000, 900), (3000, 0)],
        RIVER[:2],
    ]
    path = saved(tmp_path / "river.gpkg", list(map(shapely.LineString, pieces)))
    with pytest.warns(UserWarning, match=r"0\.9 km of branches"):
        line = read_centreline(path)
        turned = read_centreline(path, upstream=lat_lon(RIVER[-1]))
    assert line.project(*lat_lon(RIVER))[0] * SCALE == pytest.approx([0, 3000, 7000, 13000], abs=1)
    assert turned.project(*lat_lon(RIVER[1]))[0] * SCALE == pytest.approx(10000, abs=1)


def test_projection_finds_the_nearest_point_of_a_random_line():
    rng = np.random.default_rng(0)
    points = np.cumsum(rng.normal(0.3, 1, (60, 2)) * rng.choice([20, 900], (60, 1)), axis=0)
    places = points[rng.integers(60, size=500)] + rng.normal(0, 600, (500, 2))
    _, offset_m = Centreline.through(*lat_lon(points)).project(*lat_lon(places))
    exact_m = shapely.distance(shapely.LineString(points), shapely.points(places))
    assert np.abs(offset_m) * SCALE == pytest.approx(exact_m, abs=1)


def test_a_table_keeps_its_own_chainage_and_a_line_may_span_the_date_line(tmp_path):
    line = Centreline(np.array([65.0, 65.0]), np.array([179.9, -179.9]), np.array([5e5, 5.2e5]))
    for name in ("line.csv", "line.geojson"):
        write_centreline(line, tmp_path / name)
    assert read_centreline(tmp_path / "line.csv").project(65, 180)[0] == pytest.approx(5.1e5)
    assert line.between(0, 5.05e5).length_m == pytest.approx(5000)
    length_m = geodesic().line_length(line.lon, line.lat)
    assert read_centreline(tmp_path / "line.geojson").length_m == pytest.approx(length_m, rel=1e-3)


def test_a_centreline_is_traced_down_the_middle_of_a_mask(tmp_path):
    row, column = np.mgrid[:120, :300]
    middle = 60 + 30 * np.sin(np.arange(300) / 30)
    water = (np.abs(row - middle) < 8) | ((column == 280) & (row > middle))
    WaterMask(water, UTM, (30.0, 0.0, ORIGIN[0], 0.0, -30.0, ORIGIN[1])).save(tmp_path / "m.tif")
    line = read_centreline(tmp_path / "m.tif", upstream=lat_lon((0, 0)))
    truth = np.stack([30 * np.arange(300) + 15, -30 * middle - 15], axis=-1)[20:-20]
    chainage_m, offset_m = line.project(*lat_lon(truth))
    assert np.abs(offset_m).max() < 45
    assert chainage_m[-1] - chainage_m[0] == pytest.approx(
        shapely.LineString(truth).length, rel=0.03
    )
    with pytest.warns(UserWarning, match="which way the river flows"):
        read_centreline(tmp_path / "m.tif")


def test_a_zipped_shapefile_and_a_geojson_from_a_windows_editor(tmp_path):
    saved(tmp_path / "lake.shp", [LAKE])
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("lake.*"):
            archive.write(part, f"folder/{part.name}")
    text = saved(tmp_path / "lake.geojson", [LAKE]).read_text()
    (tmp_path / "lake.txt").write_text(text, encoding="utf-16")
    for name in ("all.zip", "lake.txt"):
        assert WaterMask.read(tmp_path / name).contains(*lat_lon((50, 50)))


def test_two_layers_of_polygons_need_a_choice(tmp_path):
    path = saved(tmp_path / "maps.gpkg", [LAKE], layer="lake")
    saved(path, [shapely.LineString(RIVER)], layer="river", append=True)
    assert WaterMask.read(path).area_m2 > 0 < read_centreline(path).length_m
    saved(path, [LAKE.envelope], layer="frame", append=True)
    with pytest.raises(InputError, match="layers lake, frame"):
        WaterMask.read(path)
    assert not WaterMask.read(path, layer="lake").contains(*lat_lon((1200, 700)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"type": "LineString", "coordinates": [[26, 91], [26, 92]]}, "latitude first"),
        ({"type": "LineString", "coordinates": [[5e5, 29e5], [6e5, 29e5]]}, "not in degrees"),
        ({"type": "LineString", "coordinates": [[91, 26], [91, 26]]}, "no length"),
        ({"type": "Point", "coordinates": [91, 26]}, "holds no lines"),
        ({"type": "FeatureCollection", "features": []}, "holds no lines"),
        ({"river": "long"}, "not GeoJSON"),
    ],
)
def test_a_wrong_geojson_is_explained(tmp_path, content, message):
    (tmp_path / "line.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=message):
        read_centreline(tmp_path / "line.json")


@pytest.mark.parametrize(("part", "message"), [(".shx", r"\.shx is missing"), (".prj", r"\.prj")])
def test_a_shapefile_that_lacks_a_part_is_explained(tmp_path, part, message):
    path = saved(tmp_path / "lake.shp", [LAKE])
    path.with_suffix(part).unlink()
    with pytest.raises(InputError, match=message):
        WaterMask.read(path)


@pytest.mark.parametrize("suffix", [".geojson", ".shp", ".gpkg"])
@pytest.mark.parametrize("share", [0.02, 0.5, 0.9])
def test_a_file_cut_short_is_refused(tmp_path, suffix, share):
    path = saved(tmp_path / f"lake{suffix}", [LAKE, LAKE])
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="lake"):
        WaterMask.read(path)


def test_the_real_jamuna_mask_and_its_centreline_agree(shared):
    mask = WaterMask.read(shared("data/rivers/brahma_mask_cropped.tif"))
    line = read_centreline(shared("data/rivers/Brahma_centerline.json"))
    assert mask.area_m2 == pytest.approx(546_072 * 30**2, rel=0.003)
    assert mask.covers(line.lat, line.lon).all()
    assert np.abs(line.project(*mask.water_places(2000))[1]).max() < 15e3
    assert line.lat[0] > line.lat[-1]
