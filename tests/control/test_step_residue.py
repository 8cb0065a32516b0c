import numpy as np
import pytest
from bscreader._channel import Whitener, sounding_beams, step_residue_share

from flowgraph_tools import gaussian


def parts(responses):
    return np.concatenate([responses.real.ravel(), responses.imag.ravel()])


@pytest.mark.parametrize("antennas", [2, 3, 4, 8])
def test_the_share_is_that_of_a_least_squares_fit_in_whitened_units(antennas):
    rng = np.random.default_rng(antennas)
    leakage, cascade, colour = gaussian(rng, 3, antennas, antennas)
    noise = Whitener(colour @ colour.conj().T, np.zeros((antennas, antennas)))
    beams = sounding_beams(antennas)
    steps = [leakage @ (np.roll(beams, shift, axis=1) - beams) for shift in (1, -1)]

    shapes = [parts(np.linalg.solve(colour, unit * step)) for step in steps for unit in (1, 1j)]
    heard = parts(np.linalg.solve(colour, cascade @ beams))
    fit = np.transpose(shapes) @ np.linalg.lstsq(np.transpose(shapes), heard, rcond=1e-9)[0]
    assert step_residue_share(cascade, leakage, noise) == pytest.approx(fit @ fit / (heard @ heard))

    residue = (0.3j * steps[0] - 0.1 * steps[1]) @ beams.conj().T
    assert step_residue_share(residue, leakage, noise) == pytest.approx(1)


@pytest.mark.parametrize(("antennas", "leakage_gain"), [(1, 1), (4, 0)])
def test_one_beam_or_no_leakage_leaves_no_residue(antennas, leakage_gain):
    leakage, cascade = gaussian(np.random.default_rng(1), 2, antennas, antennas)
    noise = Whitener(np.eye(antennas), np.zeros((antennas, antennas)))
    assert step_residue_share(cascade, leakage_gain * leakage, noise) == 0
