"""Assimilation into a river, beside the open loop of the same ensemble."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from assimilation import Checkpoint, History, Measurements, Outputs, Points, assimilate
from assimilation.checkpoint import fingerprint
from experiments.forecast.constants import LOGARITHMIC
from experiments.forecast.ensemble import RiverEnsemble
from experiments.forecast.products import FlowEnsemble, Innovations, LeadForecasts, Parameters
from experiments.forecast.representation import with_representation_error
from experiments.forecast.settings import RiverFilter
from experiments.scenario import Steps, silent
from hydrodynamics import Forcing, RiverModel, StepFailure
from riverecho.aliases import FloatArray
from riverecho.errors import InputError, suggestion
from riverecho.files import output_folder
from riverecho.products import Provenance
from riverecho.products.storage import write_csv
from riverecho.timescales import DAY_S

_ENSEMBLE_STREAM = 801
_PROFILE_POINTS = 400


@dataclass(frozen=True)
class Forecast:
    """All that comes of assimilating into one river."""

    analysis: FlowEnsemble
    open_loop: FlowEnsemble
    smoothed: FlowEnsemble | None
    forecasts: LeadForecasts | None
    innovations: Innovations
    parameters: Parameters | None
    adjustments: dict[str, int]
    """How many values were changed to keep the analyses physical, by kind."""

    def save(self, folder: Path) -> None:
        """Write each product as netCDF, and the analysis and the tables as CSV too."""
        folder = output_folder(folder)
        for name, product in vars(self).items():
            if name == "adjustments":
                continue
            if product is None:
                # An earlier run's file would pass for this one's.
                for suffix in (".nc", ".csv"):
                    (folder / name).with_suffix(suffix).unlink(missing_ok=True)
                continue
            product.save(folder / f"{name}.nc")
            if name != "forecasts":
                table = "flow" if name == "analysis" else name
                write_csv(product.to_pandas(), folder / f"{table}.csv")


def forecast_river(
    model: RiverModel,
    forcing: Forcing,
    measurements: Measurements,
    time_s: FloatArray,
    settings: RiverFilter = RiverFilter(),
    *,
    provenance: Provenance = Provenance(seed=1),
    checkpoints: Path | None = None,
    progress: Steps = silent,
) -> Forecast:
    """Filter the river through the evenly spaced ``time_s``, recording at its stations.

    Random numbers follow from the provenance's seed. With a folder for ``checkpoints``, a run
    that was interrupted goes on from where it was last saved.
    """
    seed, errors = provenance.seed or 0, settings.errors
    stream = np.random.SeedSequence([seed, _ENSEMBLE_STREAM])
    missions = _offset_missions(measurements, errors.reference)
    river = RiverEnsemble(model, forcing, time_s[0], errors, settings.members, stream, missions)
    initial, outputs = river.initial(), _outputs(river, time_s, settings)

    saves = _checkpoints(checkpoints, river)

    def run(name: str, given: Measurements, asked: Outputs, method: RiverFilter | None) -> History:
        options: dict[str, Any] = {"checkpoint": saves.get(name), "progress": progress(name)}
        return assimilate(river, initial, given, asked, method, seed=seed, **options)

    free = run("Open loop", measurements, Outputs(time_s, outputs.points), None)
    measurements = with_representation_error(measurements, free.predicted, errors.representation_m)
    try:
        filtered = run("Filter", measurements, outputs, settings)
    except StepFailure as failure:
        raise InputError(
            f"{str(failure).partition(';')[0]}; the open loop ran, so the analyses were too "
            "violent: use a smooth taper, check gross errors, or raise errors.representation_m"
        ) from None
    for checkpoint in saves.values():
        checkpoint.remove()
    made = provenance.after("assimilate", settings)
    return _products(river, measurements, outputs, filtered, free, made)


def _offset_missions(measurements: Measurements, reference: str | None) -> list[str]:
    points = measurements.points
    counts = Counter(points.source[points.quantity == "level"].tolist())
    if reference is None:
        reference = max(sorted(counts), key=counts.__getitem__, default="")
    elif reference not in counts:
        raise InputError(
            f'reference: no level is from "{reference}"; {suggestion(reference, counts)}'
        )
    return sorted(set(counts) - {reference, ""})


def _outputs(river: RiverEnsemble, time_s: FloatArray, settings: RiverFilter) -> Outputs:
    nodes = river.elements[river.elements.quantity == "level"]
    step_days = (time_s[1] - time_s[0]) / DAY_S
    return Outputs(
        time_s,
        river.station_points(),
        profile=nodes[:: 1 + len(nodes) // _PROFILE_POINTS],
        forecast_every=max(1, round(settings.forecast_every_days / step_days)),
        forecast_length=min(int(np.ceil(settings.forecast_days / step_days)), len(time_s) - 1),
    )


def _checkpoints(folder: Path | None, river: RiverEnsemble) -> dict[str, Checkpoint]:
    if folder is None:
        return {}
    # The model's geometry shows in its first state, which a checkpoint compares anyway.
    forcing = river.forcing
    levels = 0 if forcing.outlet_level_m is None else forcing.outlet_level_m
    parts = forcing.time_s, forcing.inflow_m3s, levels, river.model.step_s
    identity = fingerprint([*parts, river.errors.model_dump_json()])
    names = {"Open loop": "checkpoint-open-loop.npz", "Filter": "checkpoint-filter.npz"}
    return {run: Checkpoint(folder / name, model_identity=identity) for run, name in names.items()}


def _products(
    river: RiverEnsemble,
    measurements: Measurements,
    outputs: Outputs,
    filtered: History,
    free: History,
    provenance: Provenance,
) -> Forecast:
    time_s, adjustments = outputs.time_s, dict(filtered.adjustments)

    def at_stations(values: FloatArray) -> dict[str, Any]:
        level_m, discharge_m3s = np.split(values, 2, axis=-2)
        names = [each.name for each in river.model.river.stations]
        flows = {"level_m": level_m, "discharge_m3s": discharge_m3s}
        return {"provenance": provenance, "station": names, **flows}

    smoothed = forecasts = None
    if filtered.smoothed.size:
        # The smoother never passes through the model, so nothing else stops a flow from reversing.
        is_flow = (outputs.points.quantity == "discharge")[:, None]
        downstream = is_flow & (filtered.filtered > 0).all(axis=-1, keepdims=True)
        reversed_flow = downstream & (filtered.smoothed < 0)
        adjustments["smoothed_discharge"] = int(reversed_flow.sum())
        values = np.where(reversed_flow, 0.0, filtered.smoothed)
        smoothed = FlowEnsemble(run="smoother", time_s=time_s, **at_stations(values))
    if filtered.forecasts.size:
        lead_s = time_s[: outputs.forecast_length + 1] - time_s[0]
        issued_s = time_s[outputs.issued]
        forecasts = LeadForecasts(time_s=issued_s, lead_s=lead_s, **at_stations(filtered.forecasts))
    return Forecast(
        analysis=FlowEnsemble(run="analysis", time_s=time_s, **at_stations(filtered.filtered)),
        open_loop=FlowEnsemble(run="open loop", time_s=time_s, **at_stations(free.filtered)),
        smoothed=smoothed,
        forecasts=forecasts,
        innovations=_innovations(river, measurements, outputs.profile, filtered, free, provenance),
        parameters=_parameters(river, filtered.states, provenance),
        adjustments=adjustments,
    )


def _innovations(
    river: RiverEnsemble,
    measurements: Measurements,
    profile: Points,
    filtered: History,
    free: History,
    provenance: Provenance,
) -> Innovations:
    return Innovations(
        provenance=provenance,
        time_s=measurements.time_s,
        reach=river.reach_names[measurements.points.branch],
        chainage_m=measurements.points.position,
        mission=measurements.points.source,
        quantity=measurements.points.quantity,
        observed=measurements.value,
        sigma=measurements.sigma,
        predicted=filtered.predicted.mean(axis=1),
        predicted_spread=filtered.predicted.std(axis=1, ddof=1),
        analysed=filtered.analysed.mean(axis=1),
        analysed_spread=filtered.analysed.std(axis=1, ddof=1),
        open_loop=free.predicted.mean(axis=1),
        inflation=filtered.inflation,
        status=filtered.status,
        profile_reach=river.reach_names[profile.branch],
        profile_chainage_m=profile.position,
        increment_m=filtered.increment,
        spread_before_m=filtered.spread_before,
        spread_after_m=filtered.spread_after,
    )


def _parameters(
    river: RiverEnsemble, states: FloatArray, provenance: Provenance
) -> Parameters | None:
    points, values = river.constants.points, states[river.constant_rows].copy()
    if not len(points):
        return None
    factors = np.isin(points.quantity, LOGARITHMIC)
    values[factors] = np.exp(values[factors])
    return Parameters(
        provenance=provenance,
        quantity=points.quantity,
        reach=np.where(np.isnan(points.position), "", river.reach_names[points.branch]),
        chainage_m=points.position,
        mission=points.source,
        value=values.mean(axis=1),
        spread=values.std(axis=1, ddof=1),
        prior_spread=river.constants.spread,
    )
