"""Means over draws, with 95 % confidence intervals. The last axis of every array is the draw."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit


class Estimate(NamedTuple):
    value: float
    margin: float


def mean(samples: np.ndarray) -> Estimate:
    """Student's interval over n draws: the mean ± t(0.975, n - 1)·s / √n, with the sample's s.

    Rows share their draws, so they are averaged before it is taken.
    """
    per_draw = np.atleast_2d(samples).mean(axis=0)
    count = len(per_draw)
    margin = stdtrit(count - 1, 0.975) * per_draw.std(ddof=1) / np.sqrt(count)
    return Estimate(float(per_draw.mean()), float(margin))


def ratio(top: np.ndarray, bottom: np.ndarray) -> Estimate:
    """r = mean(x) / mean(y) for paired samples x (`top`) and y (`bottom`), averaged over rows.

    The interval is that of the linearisation r + (x - r·y) / mean(y) (the delta method).
    """
    bottom_mean = bottom.mean(axis=-1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        of_means = top.mean(axis=-1, keepdims=True) / bottom_mean
        return mean(of_means + (top - of_means * bottom) / bottom_mean)


def gain_percent(better: np.ndarray, worse: np.ndarray) -> Estimate:
    value, margin = ratio(better, worse)
    return Estimate(100 * (value - 1), 100 * margin)


def ratio_db(top: np.ndarray, bottom: np.ndarray) -> Estimate:
    value, margin = ratio(top, bottom)
    return Estimate(float(10 * np.log10(value)), float(10 / np.log(10) * margin / value))
