"""Correct a river whose runoff is a quarter too low, with a level every other day.

Run it with ``python examples/assimilate_heights.py``; it writes ``assimilate_heights.png``.
"""

import numpy as np

from assimilation import scores
from experiments.figures.assimilation import hydrograph
from experiments.figures.style import save_figure
from experiments.forecast import RiverFilter, forecast_river, from_observations
from hydrodynamics import RiverModel, brahmaputra
from riverecho.products import Observations, Provenance
from riverecho.timescales import DAY_S, seconds

time_s = seconds("2011-05-01") + DAY_S * np.arange(121)
model = RiverModel(brahmaputra.river(), spacing_m=10_000, step_s=6 * 3600)
true_runoff = brahmaputra.forcing(time_s[0], time_s[-1], seed=1)

# The truth, at the outlet and at one random place for each day that has a height.
rng = np.random.default_rng(1)
days = np.arange(1, 121, 2)
chainage_m = rng.uniform(2050e3, 2790e3, days.size)
sites = model.grid.sites([*chainage_m, 2950e3])
truth = model.run(model.steady(true_runoff, time_s[0]), time_s, true_runoff, sites)
heights = Observations(
    time_s=time_s[days],
    chainage_m=chainage_m,
    level_m=truth.level_m[days, np.arange(days.size), 0] + rng.normal(0, 0.1, days.size),
    sigma_m=np.full(days.size, 0.1),
)

forecast = forecast_river(
    model,
    true_runoff.scaled(0.75),
    from_observations(heights, model.river),
    time_s,
    RiverFilter(members=32),
    provenance=Provenance(simulated=True, seed=1),
)

outflow_m3s = truth.discharge_m3s[:, -1, 0]
for run in (forecast.open_loop, forecast.analysis):
    print(f"{run.run}: CRPS {scores.crps(run.at(-1), outflow_m3s).mean():,.0f} m³/s")
figure = hydrograph(
    forecast.open_loop, forecast.analysis, truth=outflow_m3s, measured_s=heights.time_s
)
save_figure(figure, "assimilate_heights.png")
