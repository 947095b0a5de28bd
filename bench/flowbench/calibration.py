"""Combines the two models as src/predict/scorer.rs does, by what they said of programs that they had not seen."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special
from sklearn.linear_model import LogisticRegression

from .evidence import Floats, Table

# There are only six numbers to fit, so hot tests can weigh nearly as they do in a run.
HEAT = 0.8
MAX_LOG_ODDS = 12


def shares(table: Table, scores: Floats, weights: Floats) -> Floats:
    """scores has for each row the forest's log-odds, the network's, and the network's of going one way."""
    stays = table.per_row(table.greatest(-table.loops_left)) == -table.loops_left
    strengths = np.exp(special.log_expit(scores[:, :2]) @ weights[:2] + weights[2] * stays)
    return np.asarray(strengths / table.per_row(table.total(strengths)))


def signs_of_one_way(table: Table, scores: Floats, believed: Floats) -> Floats:
    likeliest = special.logit(table.greatest(believed)).clip(-MAX_LOG_ODDS, MAX_LOG_ODDS)
    return np.column_stack([table.total(scores[:, 2]) / table.ways, likeliest])


@dataclass
class Calibration:
    of_shares: Floats
    of_one_way: Floats

    def apply(self, table: Table, scores: Floats) -> tuple[Floats, Floats]:
        """The probability of each row, and the chance of each test's going one way."""
        believed = shares(table, scores, self.of_shares)
        signs = signs_of_one_way(table, scores, believed)
        return believed, special.expit(self.of_one_way[0] + signs @ self.of_one_way[1:])

    def packed(self) -> bytes:
        return np.concatenate([self.of_shares, self.of_one_way]).astype("<f4").tobytes()


def fitted(table: Table, scores: Floats) -> Calibration:
    weights = table.weights(HEAT)
    weights /= weights.mean()

    def loss(of_shares: Floats) -> float:
        believed = shares(table, scores, of_shares)
        if table.ways.max() > 2:
            # What matters of a switch is its hot cases, and the logarithm would dwell on the rare ones.
            return float(np.mean(weights * table.total(abs(believed - table.shares)) ** 2))
        return float(-np.mean(weights * table.total(table.shares * np.log(believed))))

    of_shares = optimize.minimize(loss, [0.5, 0.5, 0], bounds=[(0, 2), (0, 2), (0, 2)]).x
    signs = signs_of_one_way(table, scores, shares(table, scores, of_shares))
    one_way = LogisticRegression().fit(signs, table.is_one_way, sample_weight=weights)
    return Calibration(of_shares, np.append(one_way.intercept_, one_way.coef_))
