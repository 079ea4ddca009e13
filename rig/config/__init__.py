"""Protocols, hardware profiles and calibrations: typed, validated and frozen."""

from rig.config.calibration import Calibration
from rig.config.files import load_profile, load_protocol
from rig.config.profile import Profile
from rig.config.protocol import Protocol

__all__ = ["Calibration", "Profile", "Protocol", "load_profile", "load_protocol"]
