import numpy as np
import pytest

from benchmarks.validation.masks import year_of_images
from processor.masks import Masking, compare_masks, map_water, map_water_by_year
from riverecho import InputError
from riverecho.geography import Centreline, Image, WaterMask
from riverecho.geography.projections import from_map
from riverecho.timescales import seconds

UTM = "EPSG:32646"
SPECTRA = {
    "~": (0.08, 0.06, 0.02),
    ".": (0.20, 0.27, 0.33),
    "#": (0.6, 0.6, 0.65),
    " ": (np.nan,) * 3,
}
EXACT = Masking(cloud_margin_m=0, fill_m=0)


def image(row, west_m=500e3, date="2012-01-01"):
    """Three rows of 30 m cells: ~ is water, . dry land, # cloud, and a space a gap."""
    bands = np.repeat(np.transpose([SPECTRA[each] for each in row])[:, None], 3, axis=1)
    return Image(*bands, UTM, (30.0, 0.0, west_m, 0.0, -30.0, 2900e3), seconds(date))


def drawn(water_map):
    return "".join("~" if wet else "." for wet in water_map.mask.values[1])


@pytest.mark.parametrize("rule", ["ndwi", "ndvi", "red"])
def test_each_rule_tells_water_from_dry_land(rule):
    assert drawn(map_water([image("..~~.")], EXACT.replace(rule=rule))) == "..~~."


def test_water_whose_infrared_is_corrected_below_zero_is_still_water():
    dark = image("~")
    dark.green[:], dark.nir[:] = 0.005, -0.01
    assert drawn(map_water([dark], EXACT)) == "~"


@pytest.mark.parametrize(
    ("composite", "expected"),
    [("low-flow", "~...~."), ("majority", "~~..~."), ("high-flow", "~~~~~."), ("mosaic", "~~.~~.")],
)
def test_composites_count_only_clear_views(composite, expected):
    images = [image("~~.~##"), image("~.~. #"), image("~~..~#")]
    water_map = map_water(images, EXACT.replace(composite=composite))
    assert drawn(water_map) == expected
    assert water_map.clear_views[1].tolist() == [3, 3, 3, 3, 1, 0]


def test_a_gap_is_filled_from_its_sides_but_only_so_far():
    assert (
        drawn(map_water([image("~##~..#.~#######.")], EXACT.replace(fill_m=65)))
        == "~~~~....~~~......"
    )


def test_the_edge_of_a_cloud_does_not_count_as_land():
    images = [image("~~.#.~~"), image("~~~~~~~")]
    assert drawn(map_water(images, Masking(composite="low-flow", cloud_margin_m=30))) == "~" * 7


def test_a_mosaic_spans_images_in_different_coordinate_systems():
    lat, lon = from_map(UTM, 500e3 + 240, 2900e3 + 500)
    wide = np.ones((10, 3))
    east = Image(
        *(each * wide for each in SPECTRA["~"]),
        "EPSG:4326",
        (1e-3, 0, float(lon), 0, -1e-3, float(lat)),
    )
    mask = map_water([image("~~.."), image(".~", west_m=500e3 - 60), east], EXACT).mask
    x = 500e3 + np.array([-45, -15, 15, 75, 180, 400])
    assert mask.contains(*from_map(UTM, x, 2900e3 - 45)).tolist() == [0, 1, 1, 0, 0, 1]


def test_a_corridor_and_a_smallest_size_drop_other_water():
    river = Centreline.through(*from_map(UTM, [500e3 + 30] * 2, [2901e3, 2899e3]))
    scene = [image("~~.~....~~~")]
    assert drawn(map_water(scene, EXACT.replace(corridor_m=100), centreline=river)) == "~~.~......."
    assert drawn(map_water(scene, EXACT.replace(smallest_m2=4000))) == "~~......~~~"


def test_each_year_has_its_own_channel():
    images = [
        image("~~~.", date="2011-09-01"),
        image("..~~", date="2012-02-01"),
        image("~~..", date="2011-02-01"),
    ]
    assert {year: drawn(each) for year, each in map_water_by_year(images).items()} == {
        2011: "~~..",
        2012: "..~~",
    }


def test_scores_count_only_where_the_reference_reaches():
    mask = map_water([image("~~~..~~~")], EXACT).mask
    reference = WaterMask(np.tile([0, 1, 1, 1, 1], (3, 1)).astype(bool), UTM, mask.transform)
    assert compare_masks(mask, reference) == pytest.approx((2 / 4, 1 / 3, 2 / 5))


@pytest.mark.parametrize(
    ("images", "message"),
    [([], "no images"), ([image("# ")], "nothing but cloud")],
)
def test_no_view_is_an_error(images, message):
    with pytest.raises(InputError, match=message):
        map_water(images)


def test_an_absurd_mosaic_is_refused():
    far = Image(*np.ones((3, 2, 2)) / 9, UTM, (30.0, 0.0, 1500e3, 0.0, -30.0, 900e3))
    with pytest.raises(InputError, match="GB"):
        map_water([image("~"), far])


def test_a_year_of_cloudy_images_gives_the_low_flow_of_a_braided_river():
    images, truths = zip(*year_of_images("braided-river", seed=7), strict=True)
    low_flow = map_water(images, Masking(composite="low-flow")).mask
    assert compare_masks(low_flow, truths[1]).intersection_over_union > 0.85
    # Its purpose: what it calls water is water at an ordinary stage too.
    assert compare_masks(low_flow, truths[0]).false < 0.05
