"""Where Lab Streaming Layer may look for streams."""

import os

import pylsl

from rig.config.profile import LslSettings
from rig.errors import RigError

# liblsl falls back to multicast if it cannot parse its settings: no comments, repeated keys or empty values here.
_THIS_COMPUTER = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
[tuning]
MulticastMinRTT = 0.05
TimeProbeInterval = 0.01
"""

_NETWORK = """\
[multicast]
ResolveScope = site
"""

_applied: list[LslSettings] = []


def config_text(settings: LslSettings) -> str:
    peers = ", ".join(("127.0.0.1", *settings.peers))
    scope = _NETWORK if settings.network else _THIS_COMPUTER
    return f"{scope}[lab]\nKnownPeers = {{{peers}}}\n[log]\nlevel = -3\n"


def configure(settings: LslSettings) -> None:
    """Call this before any other LSL function but the clock, as liblsl reads its settings only once.

    A profile that asks for the network leaves the details to the lab's own file, if LSLAPICFG names one.
    """
    if not _applied:
        if not (settings.network and os.environ.get("LSLAPICFG")):
            pylsl.set_config_content(config_text(settings))
        _applied.append(settings)
    elif _applied != [settings]:
        raise RigError("This profile's [lsl] settings differ from those already in use", "Restart flicker-rig.")
