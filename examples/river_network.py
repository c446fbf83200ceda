"""Write the built-in Brahmaputra as a river file, then route one monsoon through it.

Run it with ``python examples/river_network.py``. It writes ``brahmaputra.toml`` and its tables,
which ``riverecho route``, ``calibrate`` and ``assimilate`` accept, and ``river_network.png``.
"""

from experiments.figures.flow import flow_figure
from experiments.figures.style import save_figure
from hydrodynamics import brahmaputra, read_river, route, write_river

case = brahmaputra.case("2011-01-01", "2012-01-01", seed=1)
write_river(case.replace(schedule=case.schedule.replace(refine=False)), "brahmaputra.toml")

flow = route(read_river("brahmaputra.toml")).flow
for name in flow.stations:
    station = flow.at(name)
    print(f"{name:12} {station.discharge_m3s.max():6.0f} m³/s, {station.level_m.max():6.2f} m")
print(f"water unaccounted for: {flow.volume_error:.0e} of the whole")
save_figure(flow_figure(flow), "river_network.png")
