"""Telling a file's format from its content, and handing it to its reader."""

from collections.abc import Callable
from dataclasses import dataclass

from riverecho.aliases import PathLike
from riverecho.errors import InputError
from riverecho.formats import cryosat2, native, sentinel3, sentinel3_l1a
from riverecho.formats.regions import Region
from riverecho.formats.variables import Variables
from riverecho.products import BurstSource, Waveforms
from riverecho.products.netcdf import open_netcdf


@dataclass(frozen=True)
class Format:
    """A kind of netCDF file, and its reader if it has one."""

    name: str
    marks: tuple[str, ...] = ()
    """Variables that together set it apart from the formats that follow it."""
    waveforms: Callable[[Variables, Region | None], Waveforms] | None = None
    bursts: Callable[[Variables, Region | None, bool], BurstSource] | None = None
    cure: str = ""
    """What to do with a file that holds no echoes."""

    def refusal(self, path: PathLike, wanted: str) -> InputError:
        if self.waveforms:
            return InputError(_WAVEFORMS_ADVICE.format(path=path, name=self.name))
        if self.bursts:
            return InputError(
                f"{path}: this is {self.name}, which holds bursts, not waveforms; "
                "run `riverecho focus` on it first"
            )
        return InputError(f"{path}: this is {self.name}, which holds no {wanted}; {self.cure}")


_WAVEFORMS_ADVICE = (
    "{path}: this is {name}, which holds waveforms, not bursts; give it to `riverecho retrack`"
)
_OURS = {
    "bursts": Format("a riverecho product", bursts=native.open_bursts),
    "waveforms": Format("a riverecho product", waveforms=native.read_waveforms),
    "heights": Format("a riverecho product of heights", cure="give it to `riverecho levels`"),
}
_AGENCIES = (
    Format("Sentinel-3 L1A", ("time_l1a_echo_sar_ku",), bursts=sentinel3_l1a.open_l1a),
    Format("Sentinel-3 L1B", ("time_l1b_echo_sar_ku",), sentinel3.read_l1b),
    Format("Sentinel-3 L2 enhanced", ("waveform_20_ku",), sentinel3.read_l2),
    Format("SMAP L1b", ("multilook_ffsar",), sentinel3.read_smap),
    Format("CryoSat-2 L1b", ("pwr_waveform_20_ku",), cryosat2.read_l1b),
    Format("CryoSat-2 L2", ("height_1_20_ku",), cure="give the pass's L1b file (SIR_*_1B)"),
    Format("SMAP L2", ("time_ffsar",), cure="give SMAP's L1b file"),
    Format(
        "Sentinel-3 L2 standard",
        ("time_20_ku", "range_ocean_20_ku"),
        cure="give the product's enhanced_measurement.nc",
    ),
)


def read_waveforms(path: PathLike, region: Region | None = None) -> Waveforms:
    """The waveforms of a riverecho product or an agency's file, one per record, in its order.

    Records that cannot be trusted are flagged, never dropped. With a ``region``, only the echoes
    whose nadir lies in it are loaded.
    """
    with open_netcdf(path) as dataset:
        file = Variables(dataset, path)
        found = _recognise(file)
        if found.waveforms is None:
            raise found.refusal(path, "waveforms")
        return found.waveforms(file, region)


def open_bursts(
    path: PathLike, region: Region | None = None, *, calibrated: bool = False
) -> BurstSource:
    """The bursts of a riverecho product or an agency's file, to be read in slices.

    A ``region`` keeps the bursts that can see it. With ``calibrated``, the I/Q samples are taken
    to have CAL1 and CAL2 applied already, and the file's tables are left out.
    """
    with open_netcdf(path) as dataset:
        file = Variables(dataset, path)
        found = _recognise(file)
        if found.bursts is None:
            raise found.refusal(path, "bursts")
        return found.bursts(file, region, calibrated)


def _recognise(file: Variables) -> Format:
    if kind := str(file.attribute("riverecho_product")):
        other = Format(f"a riverecho product of {kind}", cure="`riverecho plot` can show it")
        return _OURS.get(kind, other)
    for each in _AGENCIES:
        if all(mark in file for mark in each.marks):
            return each
    known = ", ".join(each.name for each in _AGENCIES if not each.cure)
    return Format("a netCDF file of no known format", cure=f"give one of {known}")
