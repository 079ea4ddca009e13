"""A DAQ with LEDs and photodiodes, a participant and an amplifier, in software.

They exercise the rig's plumbing. They are no evidence about brains or about hardware.
"""

from rig.simulation.faults import FAULTS, Fault

__all__ = ["FAULTS", "Fault"]
