"""The DAQ, the EEG stream, trigger boxes and the sound card."""

from rig.devices.daq import Buffer, Daq

__all__ = ["Buffer", "Daq"]
