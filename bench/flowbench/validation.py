"""Scores the fitted models by themselves, without the equations, on the programs outside their fit."""

import random
from collections.abc import Iterator

import numpy as np

from . import corpus, folds
from .evidence import KINDS, Floats, Table

Row = dict[str, float]

# Of the families outside each fold.
PARTS = (1 / 8, 1 / 4, 1 / 2, 1)
BINS = (0, 0.2, 0.4, 0.6, 0.8, 0.9, 1)


def believed(kind: str, part: float = 1) -> tuple[Table, Floats, Floats, float]:
    """With the chances of going one way, and the mean number of programs trained on."""
    table, trained_on = folds.tables()[kind], []
    for fold in range(folds.FOLDS):
        families = [family for family in corpus.families() if family[0] in folds.outside(fold)]
        random.Random(fold).shuffle(families)
        trained_on.append({name for family in families[: round(part * len(families))] for name in family})
    scores, numbers = folds.unseen_scores(table, folds.fitted(kind, trained_on)), folds.of_tests(table)
    shares, one_way = np.zeros(len(table.rows)), np.zeros(len(table.ways))
    for fold in range(folds.FOLDS):
        is_inside, rows = numbers == fold, table.per_row(numbers == fold)
        fitted = folds.calibrated(table, scores, fold)
        shares[rows], one_way[is_inside] = fitted.apply(table.where(is_inside), scores[rows])
    return table, shares, one_way, float(np.mean(list(map(len, trained_on))))


def figures(table: Table, shares: Floats, stage: str) -> tuple[float, float]:
    """The miss rate and the error, in percent, with all programs weighing alike."""
    is_favoured = (shares == table.per_row(table.greatest(shares))).astype(float)
    missed = 1 - table.total(is_favoured * table.shares) / table.total(is_favoured)
    distances = table.total(abs(shares - table.shares)) / 2
    weights, samples = table.weights(heat=1), table.samples
    of_stage = np.unique(samples[table.stages == stage])
    miss, squares = (np.bincount(samples, weights * each)[of_stage] for each in (missed, distances**2))
    return 100 * miss.mean(), 100 * np.sqrt(squares).mean()


def curve() -> Iterator[tuple[str, Row]]:
    """A row for each number of programs trained on."""
    for part in PARTS:
        row: Row = {}
        for kind in KINDS:
            table, shares, _, programs = believed(kind, part)
            for stage in corpus.STAGES:
                miss, error = figures(table, shares, stage)
                row |= {f"{stage}:switch-error": error} if kind == "switch" else {f"{stage}:{kind}-miss": miss}
        yield f"{programs:.0f} programs", row


def one_way() -> Iterator[tuple[str, Row]]:
    """A row for each bin of the believed chance, with percentages of the executions."""
    found = {kind: believed(kind) for kind in ("branch", "select")}
    for low, high in zip(BINS, BINS[1:], strict=False):
        row = {}
        for kind, (table, _, chances, _) in found.items():
            weights = table.weights(heat=1)
            in_bin = weights * (chances > low) * (chances <= high)
            row[f"{kind}:share"] = 100 * in_bin.sum() / weights.sum()
            row[f"{kind}:believed"] = 100 * (in_bin @ chances) / (in_bin.sum() or np.nan)
            row[f"{kind}:true"] = 100 * (in_bin @ table.is_one_way) / (in_bin.sum() or np.nan)
        yield f"{low:.0%} to {high:.0%}", row
