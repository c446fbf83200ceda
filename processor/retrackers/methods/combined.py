"""Physical and empirical retrackers together (Villadsen 2016, chapter 7).

Ocean-like classes are fitted with both forms of SAMOSA and specular ones with the lead form.
What fails the correlation test, and every other class, goes to an empirical retracker. The
SAMOSA heights are then moved to the empirical level, so the series has no steps but takes on the
empirical retracker's bias. The offset is learnt from the waveforms given, not from a whole region.
"""

import warnings
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from processor.retrackers.classes import trained_classifier
from processor.retrackers.interface import SAR, Retracked, Retracker, Surroundings
from processor.retrackers.methods.mwapp import Mwapp
from processor.retrackers.methods.nppr import Nppr
from processor.retrackers.methods.samosa import Samosa, SamosaLead, near_epoch
from riverecho.aliases import BoolArray, FloatArray, IntArray
from riverecho.products import Waveforms

EMPIRICAL, OCEAN, LEAD = 0, 1, 2
"""The values of the parameter ``retracker``."""

_TRAINING_SHARE = 0.3
_FEWEST_TO_TRAIN = 15


class Combined(Retracker):
    """SAMOSA where the waveform's class suits it, and an empirical retracker elsewhere."""

    name: ClassVar[str] = "combined"
    suits: ClassVar[tuple[str, ...]] = SAR
    uses: ClassVar[tuple[str, ...]] = ("mask",)

    empirical: Literal["mwapp", "nppr"] = "mwapp"
    """The retracker for the waveforms that SAMOSA does not fit."""
    offset: Literal["mean", "network", "none"] = "mean"
    """How SAMOSA's offset from it is removed. A network needs 50 fits; with fewer, the mean."""
    ocean_peakiness: tuple[float, float] = (0.02, 0.05)
    """The range of peakiness of ocean-like classes, on 128 gates of 0.2342 m."""
    lead_peakiness: float = Field(0.1, gt=0)
    """The peakiness above which a class is specular."""
    least_correlation: float = Field(0.99, ge=-1, le=1)
    """The least correlation of echo and SAMOSA in the ten gates nearest the epoch."""
    allow_speckle: bool = True
    """Lower that limit by what speckle takes, if it explains the misfit. False is as published."""
    seed: int = Field(0, ge=0, lt=2**32)
    """Picks the network's training set and first weights."""

    def locate(self, waveforms: Waveforms, surroundings: Surroundings) -> Retracked:
        simple = (Mwapp() if self.empirical == "mwapp" else Nppr()).locate(waveforms, surroundings)
        classifier = trained_classifier()
        classes = classifier.classify(waveforms)
        single, sharpness = classifier.major_peaks[classes] == 1, classifier.peakiness[classes]
        if surroundings.mask is not None:
            single &= surroundings.mask.contains(waveforms.lat, waveforms.lon)
        low, high = self.ocean_peakiness
        is_ocean = single & (low <= sharpness) & (sharpness <= high)
        is_lead = single & (sharpness > self.lead_peakiness)
        ocean, ocean_error = self._fit(Samosa, waveforms, is_ocean)
        lead, lead_error = self._fit(SamosaLead, waveforms, is_ocean | is_lead)
        used = np.select([lead_error < ocean_error, ocean.valid], [LEAD, OCEAN], EMPIRICAL)

        found, offsets = simple, np.zeros(len(waveforms))
        for kind, physical in ((OCEAN, ocean), (LEAD, lead)):
            rows = used == kind
            if rows.any():
                offsets[rows] = self._offsets(waveforms[rows], physical[rows], simple.gate[rows])
                found = found.updated(rows, physical[rows])
        described = {"class": classes * 1.0, "retracker": used * 1.0, "offset_gates": offsets}
        return found.replace(
            gate=found.gate + offsets, parameters={**found.parameters, **described}
        )

    def _fit(
        self, form: type[Samosa], waveforms: Waveforms, chosen: BoolArray
    ) -> tuple[Retracked, FloatArray]:
        """One form of SAMOSA, and its summed error around the epoch: infinite if it fails."""
        rows, echoes = np.flatnonzero(chosen), waveforms[chosen]
        retracker = form(least_correlation=self.least_correlation, allow_speckle=self.allow_speckle)
        found = retracker.locate(echoes, Surroundings())
        assert found.curve is not None
        echo, model = near_epoch(echoes.power, found.curve, found.gate)
        error = np.full(len(waveforms), np.inf)
        error[rows] = np.where(found.valid, np.nansum(np.abs(echo - model), axis=1), np.inf)
        return found.spread(rows, len(waveforms)), error

    def _offsets(
        self, echoes: Waveforms, physical: Retracked, simple_gate: FloatArray
    ) -> FloatArray:
        difference = simple_gate - physical.gate
        # Where the empirical retracker took another peak, the difference is no offset.
        kept = np.flatnonzero(np.abs(difference) < 2 * echoes.formation.zero_padding)
        if self.offset == "none" or len(kept) == 0:
            return np.zeros(len(echoes))
        deviation = np.abs(difference[kept] - np.median(difference[kept]))
        kept = kept[deviation <= 3 * 1.48 * np.median(deviation)]
        if self.offset == "mean" or _TRAINING_SHARE * len(kept) < _FEWEST_TO_TRAIN:
            return np.full(len(echoes), difference[kept].mean())
        rng = np.random.default_rng(self.seed)
        training = rng.choice(kept, round(_TRAINING_SHARE * len(kept)), replace=False)
        shape = [physical.parameters[name] for name in ("wave_variance", "log_smoothness")]
        features = np.column_stack([*shape, echoes.peakiness])
        return _learnt(features, difference, training, self.seed)


def _learnt(features: FloatArray, target: FloatArray, training: IntArray, seed: int) -> FloatArray:
    """A small network's prediction of ``target``, trained on some rows.

    The thesis feeds it the SAMOSA height. The offset depends on the echo's shape, not on the
    level of the lake, so here it is fed that shape.
    """
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    network = MLPRegressor(
        hidden_layer_sizes=(5,), activation="tanh", solver="lbfgs", alpha=0.1, random_state=seed
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # stopping early only smooths it
        model = make_pipeline(StandardScaler(), network).fit(features[training], target[training])
    return model.predict(features)
