"""Programs and files from any release keep working.

``promises/api.txt`` pins each public name with its parameters, and each command with its options.
After adding to the API, run ``python -m tests.test_promises`` to pin that too. Each folder
``promises/version-N`` holds a tiny file of every stored format, which is never made again.
"""

import importlib
import inspect
import re
from pathlib import Path

import numpy as np
import pytest
import typer.main
import xarray as xr

import experiments.plotting  # noqa: F401  (defines every kind of product)
from assimilation import Checkpoint
from experiments.cli import _application
from experiments.scenario import load_scenario
from hydrodynamics import read_river
from riverecho.products.base import KINDS
from riverecho.products.netcdf import product_kind
from riverecho.settings import Settings, flattened, read_toml
from simulator import load_plan

FOLDER = Path(__file__).parent / "promises"
PINNED = FOLDER / "api.txt"
MANUAL = Path(__file__).parents[1] / "docs" / "reference" / "api.md"


def parameters(thing):
    if inspect.isclass(thing) and issubclass(thing, Settings):
        return list(thing.model_fields)
    try:
        return list(inspect.signature(thing).parameters)
    except (TypeError, ValueError):
        return []


def public_api():
    cells = re.findall(r"^\| (`.*?) \|", MANUAL.read_text(), re.MULTILINE)
    api = {}
    for name in re.findall(r"`(.*?)`", " ".join(cells)):
        module = importlib.import_module(name)
        api |= {f"{name}.{each}": parameters(getattr(module, each)) for each in module.__all__}
    for name, command in typer.main.get_command(_application()).commands.items():
        api[f"riverecho {name}"] = [flag for each in command.params for flag in each.opts]
    return api


def pinned_api():
    lines = (line.partition(":") for line in PINNED.read_text().splitlines())
    return {name: words.split() for name, _, words in lines}


def test_nothing_that_was_public_has_gone_or_changed_its_order():
    api = public_api()
    for name, pinned in pinned_api().items():
        assert name in api
        assert [each for each in api[name] if each in pinned] == pinned, name


def test_nothing_becomes_public_by_accident():
    assert public_api() == pinned_api()


def stored(pattern):
    return pytest.mark.parametrize(
        "path", sorted(FOLDER.glob(f"version-*/{pattern}")), ids=lambda path: path.name
    )


@stored("*.nc")
def test_a_stored_product_opens_whole(path):
    product = KINDS[product_kind(path)].load(path).to_xarray()
    with xr.open_dataset(path) as plain:
        for name, variable in plain.variables.items():
            values = variable.values
            if "real_imaginary" in variable.dims:
                values = values[..., 0] + 1j * values[..., 1]
            np.testing.assert_array_equal(product[name].values, values, name)


@stored("sce*.toml")
def test_stored_settings_load_with_every_value(path):
    settings = (load_plan if path.stem == "scene" else load_scenario)(path)
    assert flattened(read_toml(path)).items() <= flattened(settings.model_dump(mode="json")).items()


@stored("river/river.toml")
def test_a_stored_river_opens(path):
    assert read_river(path).forcing.inflow_m3s.ravel().tolist() == [200, 300]


@stored("checkpoint.npz")
def test_a_stored_checkpoint_opens(path):
    arrays, notes = Checkpoint(path).load("fingerprint")
    assert (arrays["states"].tolist(), notes) == ([[1, 2], [3, 4]], {"step": 7})


if __name__ == "__main__":
    lines = (" ".join([f"{name}:", *words]) for name, words in sorted(public_api().items()))
    PINNED.write_text("\n".join(lines) + "\n")
