"""``riverecho mask``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experiments.cli.console import progress_bar, say
from experiments.cli.options import option
from experiments.cli.outputs import PICTURES, check_outputs
from riverecho.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from riverecho.aliases import IntArray, Progress
    from riverecho.geography import Centreline, Image, WaterMask


def command(
    files: Annotated[
        list[Path], typer.Argument(help="Optical GeoTIFFs, or one map: classes or polygons.")
    ],
    out: Annotated[Path, typer.Option(help="The mask, as a GeoTIFF.")] = Path("mask.tif"),
    rule: Annotated[str, option("NAME", "ndwi, ndvi or red.")] = "ndwi",
    threshold: Annotated[float | None, typer.Option(help="[default: 0, or 60/255 for red]")] = None,
    composite: Annotated[
        str | None, option("NAME", "majority, low-flow, high-flow or mosaic.  [default: majority]")
    ] = None,
    yearly: Annotated[
        bool, typer.Option("--yearly", help="A low-flow mask for each year, as NAME.YEAR.tif.")
    ] = False,
    bands: Annotated[
        str | None, option("GREEN,RED,NIR[,CLOUD]", "Band numbers, if the bands have no names.")
    ] = None,
    scale: Annotated[float | None, typer.Option(help="Reflectance for each count.")] = None,
    offset: Annotated[float, typer.Option(help="Reflectance at zero counts.")] = 0.0,
    changes: Annotated[
        list[str] | None, option("KEY=VALUE", "Any other setting: fill_m=0.", "--set")
    ] = None,
    water: Annotated[
        list[float] | None, option("VALUE", "A class that means water in a map. Repeatable.")
    ] = None,
    layer: Annotated[str | None, option("NAME", "The layer of a GeoPackage.")] = None,
    centreline: Annotated[Path | None, option("FILE", "Keep the water near this line.")] = None,
    corridor: Annotated[float, option("M", "How near that is.")] = 10e3,
    trace: Annotated[
        Path | None, option("FILE.geojson", "Write the centreline of the main channel.")
    ] = None,
    upstream: Annotated[str | None, option("LAT,LON", "Where that line starts.")] = None,
    against: Annotated[Path | None, option("FILE", "Score against this mask.")] = None,
    figure: Annotated[Path | None, option("FILE.png", "Draw the mask.")] = None,
) -> None:
    """Make a water mask from optical images, or from a map of classes or polygons."""
    from processor.masks import Masking, map_water, map_water_by_year
    from processor.masks.composites import within_corridor
    from riverecho.geography import WaterMask, read_centreline
    from riverecho.settings import parse_assignments, validate

    outputs = (out, (".tif", ".tiff")), (trace, (".geojson", ".json", ".csv")), (figure, PICTURES)
    check_outputs(*outputs, inputs=[*files, centreline, against])
    chosen = {"rule": rule, "threshold": threshold, "corridor_m": corridor}
    chosen["composite"] = composite or ("low-flow" if yearly else "majority")
    settings = validate(Masking, chosen | parse_assignments(changes or []), "the options")
    source = _source(upstream, trace)
    line = read_centreline(centreline) if centreline else None
    reference = WaterMask.read(against) if against else None
    results: dict[int | None, tuple[WaterMask, IntArray | None]]
    if len(files) == 1 and not (bands or yearly) and (water or not _is_image(files[0])):
        mask = WaterMask.read(files[0], water=water or (), layer=layer)
        results = {None: (within_corridor(mask, line, corridor) if line else mask, None)}
    else:
        with progress_bar("images") as progress:
            images = _images(files, progress, bands, scale, offset, dated=yearly)
            maps: dict[Any, Any] = (
                map_water_by_year(images, settings, centreline=line)
                if yearly
                else {None: map_water(images, settings, centreline=line)}
            )
        results = {year: (each.mask, each.clear_views) for year, each in maps.items()}
    check_outputs(*((_for_year(out, year), [out.suffix.lower()]) for year in results), inputs=files)
    for year, (mask, clear_views) in results.items():
        _write(mask, clear_views, reference, _for_year(out, year))
        traced = _trace(mask, source, _for_year(trace, year)) if trace and source else None
        if figure:
            from experiments.figures.maps import mask_figure
            from experiments.figures.style import save_figure

            shown: dict[str, Any] = {"clear_views": clear_views, "reference": reference}
            drawn = mask_figure(mask, _for_year(out, year).name, centreline=traced or line, **shown)
            save_figure(drawn, _for_year(figure, year))


def _numbers(text: str, kind: type, option: str, form: str) -> tuple[Any, ...]:
    try:
        return tuple(kind(part) for part in text.split(","))
    except ValueError:
        raise InputError(f'{option} "{text}": write it as {form}') from None


def _source(upstream: str | None, trace: Path | None) -> tuple[float, ...] | None:
    if (upstream is None) != (trace is None):
        raise InputError("a mask does not show the flow; give --trace and --upstream together")
    place = _numbers(upstream, float, "--upstream", "LAT,LON") if upstream is not None else None
    if place and not (len(place) == 2 and abs(place[0]) <= 90 and abs(place[1]) <= 360):
        raise InputError(f'--upstream "{upstream}": write it as LAT,LON in degrees')
    return place


def _is_image(path: Path) -> bool:
    from riverecho.geography.raster_files import describe_bands
    from riverecho.geography.vector_files import vector_format

    return not vector_format(path) and len(describe_bands(path)[0]) > 1


def _images(
    files: list[Path],
    progress: "Progress",
    bands: str | None,
    scale: float | None,
    offset: float,
    dated: bool,
) -> "Iterator[Image]":
    import math

    from riverecho.geography import Image

    numbers = _numbers(bands, int, "--bands", "GREEN,RED,NIR, as in 3,4,5") if bands else None
    for done, path in enumerate(files, 1):
        image = Image.read(path, numbers, scale, offset)
        if dated and math.isnan(image.time_s):
            raise InputError(f"{path}: it has no date; put one in its name, as in 20120304.tif")
        yield image
        progress(done, len(files))


def _for_year(path: Path, year: int | None) -> Path:
    return path if year is None else path.with_name(f"{path.stem}.{year}{path.suffix}")


def _write(
    mask: "WaterMask", clear_views: "IntArray | None", reference: "WaterMask | None", path: Path
) -> None:
    from processor.masks import compare_masks

    overlap = compare_masks(mask, reference) if reference else None
    mask.save(path)
    unseen = "" if clear_views is None else f"; {(clear_views == 0).mean():.1%} was never seen"
    say(f"Wrote {path}: {mask.area_m2 / 1e6:,.2f} km2 of water{unseen}.")
    if overlap:
        say(
            f"It finds {overlap.found:.1%} of the reference's water, and {overlap.false:.1%} of "
            f"its own is false (intersection over union {overlap.intersection_over_union:.3f})."
        )


def _trace(mask: "WaterMask", source: tuple[float, ...], path: Path) -> "Centreline":
    from riverecho.geography import Centreline, write_centreline
    from riverecho.geography.stems import stem_of_mask

    line = Centreline.through(*stem_of_mask(mask)).starting_near(*source)
    write_centreline(line, path)
    say(f"Wrote {path}: {line.length_m / 1e3:.1f} km of centreline.")
    return line
