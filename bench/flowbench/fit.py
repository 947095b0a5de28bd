"""Weighs the evidence, and fits the priors to it as src/predict/scorer.rs reads them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import forest, network
from .evidence import Sample, Table

# A test weighs as its executions to this power. At 1 a few hot loops would be all that is learnt,
# and at 0 set-up code, which says little about hot code.
HEAT = 0.4
# About this many tests are drawn from each sample, by weight.
DRAWN = 1200
# A sample whose weight rests on fewer tests than this counts for less.
FULL_SIZE = {False: 100, True: 10}
SAMPLE_WEIGHT = {False: 1000, True: 20}


def table(sample: Sample) -> list[NDArray[Any]]:
    """The columns of a Table, for the drawn tests of one sample."""
    weights = np.array([sum(site.counts) for site in sample.sites], float) ** HEAT
    weights /= weights.sum()
    size = min(1, 1 / (weights**2).sum() / FULL_SIZE[sample.is_switch]) ** 0.5
    chances = np.minimum(1, weights * DRAWN)
    drawn = np.flatnonzero(np.random.default_rng(0).random(len(chances)) < chances)
    sites = [sample.sites[number] for number in drawn]
    ways = np.array([len(site.counts) for site in sites])
    return [
        np.concatenate([site.rows for site in sites]),
        np.concatenate([np.array(site.counts) / sum(site.counts) for site in sites]),
        np.repeat((weights / chances)[drawn] * size * SAMPLE_WEIGHT[sample.is_switch], ways),
        np.repeat(-np.log(ways - 1), ways),
    ]


def joined(samples: list[Sample]) -> Table:
    is_kind = np.array([name.startswith("#") for name in samples[0].names])
    return Table(is_kind, *map(np.concatenate, zip(*map(table, samples), strict=True)))


def fitted(samples: list[Sample]) -> bytes:
    parts = []
    for is_switch in (False, True):
        data = joined([sample for sample in samples if sample.is_switch == is_switch and sample.sites])
        parts += [forest.packed(forest.fitted(data, is_switch)), network.packed(network.fitted(data))]
    return b"".join(parts)
