"""From raw bursts to waveforms: delay/Doppler, fully focused or pseudo-LRM.

``focus`` does it all. Its delay/Doppler steps can also be called one by one::

    bursts = calibrate(bursts)
    surface = first_look_surface(bursts)
    looks = choose_looks(surface, ground_points(surface))
    waveforms = multilook(align(form_beams(bursts, looks), looks))
"""

from processor.focusing.backprojection import back_project
from processor.focusing.beams import form_beams
from processor.focusing.calibration import calibrate
from processor.focusing.ground import ground_points
from processor.focusing.looks import choose_looks
from processor.focusing.multilooking import multilook
from processor.focusing.settings import METHODS, DelayDoppler, Focusing, FullyFocused, PseudoLrm
from processor.focusing.stacks import Stacks, align
from processor.focusing.stage import focus, focus_blocks, form_stacks
from processor.focusing.surface import first_look_surface

__all__ = [
    "METHODS",
    "DelayDoppler",
    "Focusing",
    "FullyFocused",
    "PseudoLrm",
    "Stacks",
    "align",
    "back_project",
    "calibrate",
    "choose_looks",
    "first_look_surface",
    "focus",
    "focus_blocks",
    "form_beams",
    "form_stacks",
    "ground_points",
    "multilook",
]
