"""The paper's equations written out plainly, as an independent check on the solver."""

import numpy as np

ALPHA_MIN, ALPHA_MAX = 0.01, 0.078


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def channel(seed, antennas, tags, spread_db=20.0):
    """With the default noise, the strongest tags are about 20 dB over it."""
    rng = np.random.default_rng(seed)
    return 3e-4 * gaussian(rng, antennas, tags) * 10 ** (-rng.uniform(0, spread_db, tags) / 40)


def received(H, beams, alpha, noise_w=1e-17, forward=None, noise_covariance=None, **options):
    """Each tag's reflected power, and the covariance of everything that is not a tag."""
    beams = np.reshape(beams, (len(beams), -1))
    powers = alpha * np.sum(np.abs((H if forward is None else forward).T @ beams) ** 2, axis=1)
    noise = noise_w * np.eye(len(H)) if noise_covariance is None else noise_covariance
    if "leakage_noise" in options:
        leaked = options["leakage_noise"] @ beams
        noise = noise + leaked @ leaked.conj().T
    return powers, noise


def sinr(H, beams, alpha, combiners=None, **model):
    powers, noise = received(H, beams, alpha, **model)
    if combiners is None:
        combiners = np.linalg.solve(noise + (H * powers) @ H.conj().T, H)
    heard = np.abs(combiners.conj().T @ H) ** 2 * powers
    signal = np.diag(heard)
    interference = (heard - np.diag(signal)).sum(axis=1)
    return signal / (interference + np.diag(combiners.conj().T @ noise @ combiners).real)


def sum_rate(*design, **model):
    return np.log2(1 + sinr(*design, **model)).sum()


def impaired_model(seed, antennas, tags):
    """A channel with everything the live loop adds: no reciprocity, coloured and leakage noise."""
    rng = np.random.default_rng([seed, 1])
    colour = gaussian(rng, antennas, antennas)
    return channel(seed, antennas, tags), {
        "forward": channel(seed + 1, antennas, tags),
        "noise_covariance": 1e-17 * (np.eye(antennas) + colour @ colour.conj().T),
        "leakage_noise": 3e-8 * gaussian(rng, antennas, antennas),
    }


def assert_feasible(design, power_w=1.0, alpha_min=ALPHA_MIN, alpha_max=ALPHA_MAX):
    sent = design.precoder if design.beams is None else design.beams
    assert np.sum(np.abs(sent) ** 2) <= power_w * (1 + 1e-12)
    assert np.all((alpha_min <= design.alpha) & (design.alpha <= alpha_max))
    np.testing.assert_allclose(np.linalg.norm(design.combiners, axis=0), 1, rtol=1e-12)
    assert np.all(np.isfinite(design.sinr)) and np.all(design.sinr >= 0)
    assert np.isfinite(design.sum_rate)
