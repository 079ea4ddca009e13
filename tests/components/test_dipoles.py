import mne
import numpy as np
import pytest

from analysis.components.dipoles import Dipole, dipole_density, fit_dipoles
from analysis.synthetic import sources


def test_dipoles_match_mne():
    mixture = sources.mixture(1, seed=0, n_brain=2, n_muscle=0)
    info, maps = mixture.raw.info, mixture.maps[1:]
    with mne.use_log_level("error"):
        head = mne.make_sphere_model("auto", "auto", info)
        evoked = mne.EvokedArray(maps.T, info).set_eeg_reference(projection=True)
        peer, _ = mne.fit_dipole(evoked, mne.make_ad_hoc_cov(info), head, min_dist=0.9)
    ours = fit_dipoles(maps, info)
    np.testing.assert_allclose([each.position_mm for each in ours], 1e3 * (peer.pos - head["r0"]), atol=1)
    np.testing.assert_allclose([each.orientation for each in ours], peer.ori, atol=0.02)
    np.testing.assert_allclose([each.residual for each in ours], 1 - peer.gof / 100, atol=1e-3)


def test_density_is_a_probability_20_mm_wide():
    dipoles = [Dipole((x, 0, 0), (0, 0, 1), 0, 90) for x in (-30, 30)]
    steps = np.arange(-70.0, 70, 5)
    grid = np.stack(np.meshgrid(steps, steps, steps), axis=-1)
    assert dipole_density(dipoles, grid).sum() * 0.5**3 == pytest.approx(1, abs=1e-3)
    peak, shoulder = dipole_density(dipoles, np.array([[30.0, 0, 0], [30, 10, 0]]))
    assert shoulder / peak == pytest.approx(0.5)
