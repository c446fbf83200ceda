"""One simulated river, focused three ways: what each step in along-track resolution shows."""

from experiments.figures.style import save_figure
from experiments.figures.waveforms import radargram_figure, stack_figure
from processor.focusing import DelayDoppler, FullyFocused, PseudoLrm, focus, form_stacks
from simulator import simulate

flown = simulate({"name": "straight-river", "width_m": 150}, seed=1)

for method in (PseudoLrm, DelayDoppler, FullyFocused):
    waveforms = focus(flown.echoes, method(within_m=2000))
    true_m = flown.truth.height_at(waveforms.lat, waveforms.lon)
    save_figure(radargram_figure(waveforms, true_height_m=true_m), f"{method.name}.png")
    print(f"{method.name}.png: {len(waveforms)} waveforms")

over_the_river = form_stacks(flown.echoes, DelayDoppler(within_m=0, looks="all"))
save_figure(stack_figure(over_the_river), "stack.png")
