import configparser
import re

import pytest

from rig.config.profile import LslSettings
from rig.devices.lsl import FoundStream, choose_stream
from rig.devices.lsl_config import config_text
from rig.errors import RigError


def parsed(settings):
    """As strictly as liblsl reads it: no comments, repeated keys or empty values."""
    text = config_text(settings)
    assert all(re.fullmatch(r"\[\w+\]|\w+ = [^#;]+", line) for line in text.splitlines())
    parser = configparser.ConfigParser(strict=True)
    parser.read_string(text)
    return parser


def test_by_default_no_address_but_this_computers_is_named():
    config = parsed(LslSettings())
    assert (config["multicast"]["ResolveScope"], config["ports"]["IPv6"]) == ("machine", "disable")
    assert config["multicast"]["AddressesOverride"] == config["lab"]["KnownPeers"] == "{127.0.0.1}"
    assert set(re.findall(r"\d+\.\d+\.\d+\.\d+", config_text(LslSettings()))) == {"127.0.0.1"}


def test_the_network_is_used_only_on_request():
    config = parsed(LslSettings(network=True, peers=("amplifier-pc",)))
    assert config["multicast"]["ResolveScope"] == "site"
    assert config["lab"]["KnownPeers"] == "{127.0.0.1, amplifier-pc}"


@pytest.mark.parametrize("settings", [{"peers": ["pc"]}, {"network": True, "peers": ["pc}\n#"]}])
def test_peers_cannot_open_or_break_the_settings(settings):
    with pytest.raises(ValueError, match="peers"):
        LslSettings(**settings)


def stream(name, kind="EEG"):
    return FoundStream(name, kind, "pc", 500, 8, False, None)


def test_exactly_one_stream_must_match():
    assert choose_stream([stream("a"), stream("eye", "Gaze")], None).name == "a"
    assert choose_stream([stream("a"), stream("b")], "b").name == "b"
    with pytest.raises(RigError, match='2 streams are named "a"'):
        choose_stream([stream("a"), stream("a")], "a")
    with pytest.raises(RigError, match=r'No stream is named "c" \(found: "a" on pc'):
        choose_stream([stream("a")], "c")
