import gc
import sys

import pytest

from analysis.common.hurry import hurrying


def state():
    return gc.get_threshold(), gc.get_freeze_count(), sys.getswitchinterval()


def test_the_interpreter_is_left_as_it_was_even_if_the_import_fails():
    before = state()
    with hurrying("json"):
        assert state() != before
        assert gc.get_threshold()[0] > 0, "figures are garbage, so it must still be collected"
    with pytest.raises(ImportError), hurrying("no_such_module"):
        pass
    assert state() == before
