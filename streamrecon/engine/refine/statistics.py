"""Running totals over every particle's latest fit, by micrograph and by viewing direction."""

import numpy as np

from streamrecon.engine.expectation.evaluate import Fit
from streamrecon.engine.partition import grown
from streamrecon.engine.report import QUALITY_DTYPE
from streamrecon.model.arrays import HostArray
from streamrecon.model.symmetry import symmetry_mates
from streamrecon.model.views import VIEW_BINS, view_histogram

COUNT, INLIERS, GAIN, CROSS, NORM = range(5)
# A micrograph's contrast is drawn towards the session's as if by this many particles.
CONTRAST_PSEUDO_PARTICLES = 10
CONTRAST_RANGE = (0.5, 2.0)
# A molecule is faint if its particles gain less than this over junk. Telling one of the thousands
# of distinct poses from the rest costs about as much.
FAINT_GAIN = 6.0


class FitStatistics:
    def __init__(self) -> None:
        self.micrographs = np.zeros((0, 5))
        """One row a micrograph, perhaps with empty ones after the last."""
        self.views = np.zeros(VIEW_BINS)

    @classmethod
    def pooled(cls, classes: list["FitStatistics"]) -> "FitStatistics":
        """Of classes that have fitted the same particles. Their views have no common frame."""
        if len(classes) == 1:
            return classes[0]
        whole = cls()
        whole.micrographs = np.zeros((max((len(c.micrographs) for c in classes), default=0), 5))
        for one in classes:
            part = whole.micrographs[: len(one.micrographs)]
            part[:, [INLIERS, CROSS, NORM]] += one.micrographs[:, [INLIERS, CROSS, NORM]]
            fuller = one.micrographs[:, COUNT] > part[:, COUNT]
            for column in (COUNT, GAIN):
                part[fuller, column] = one.micrographs[fuller, column]
        return whole

    def add(self, micrographs: HostArray, fit: Fit, symmetry: str, sign: float = 1.0) -> None:
        """`sign` -1 takes a fit out again."""
        scale = np.abs(fit.imaging.contrast)
        terms = [np.ones_like(scale), fit.inlier, fit.gain]
        terms += [fit.inlier * fit.cross / scale, fit.inlier * fit.norm / scale**2]
        self.micrographs = grown(self.micrographs, int(micrographs.max()) + 1)
        np.add.at(self.micrographs, micrographs, sign * np.stack(terms, axis=1))
        mates = symmetry_mates(fit.best_poses, symmetry)
        weights = np.repeat(fit.inlier[:, None], mates.shape[1], axis=1) / mates.shape[1]
        self.views += sign * view_histogram(mates, weights)

    @property
    def particles(self) -> int:
        return round(self.micrographs[:, COUNT].sum())

    @property
    def inliers(self) -> float:
        return float(self.micrographs[:, INLIERS].sum())

    @property
    def faint(self) -> bool:
        return float(self.micrographs[:, GAIN].sum()) < FAINT_GAIN * self.inliers

    @property
    def junk_fraction(self) -> float | None:
        count = self.micrographs[:, COUNT].sum()
        return float(np.clip(1 - self.inliers / count, 0, 1)) if count > 0.5 else None

    def contrast(self, micrographs: HostArray) -> HostArray:
        """Each micrograph's signal strength, relative to the session's."""
        totals = self.micrographs.sum(axis=0)
        if min(totals[CROSS], totals[NORM]) <= 1e-3 or totals[INLIERS] < 1:
            return np.ones(len(micrographs))
        self.micrographs = grown(self.micrographs, int(micrographs.max()) + 1)
        own = self.micrographs[micrographs] + CONTRAST_PSEUDO_PARTICLES * totals / totals[INLIERS]
        relative = own[:, CROSS] / own[:, NORM] * totals[NORM] / totals[CROSS]
        return relative.clip(*CONTRAST_RANGE)

    def quality(self) -> HostArray:
        """Records of `QUALITY_DTYPE`, one for each micrograph that has fitted particles."""
        numbers = np.flatnonzero(self.micrographs[:, COUNT] > 0.5)
        sums, records = self.micrographs[numbers], np.zeros(len(numbers), QUALITY_DTYPE)
        if len(numbers):
            records["micrograph"], records["particles"] = numbers, sums[:, COUNT].round()
            records["junk_fraction"] = np.clip(1 - sums[:, INLIERS] / sums[:, COUNT], 0, 1)
            records["gain_nats"] = sums[:, GAIN] / sums[:, COUNT]
            records["contrast"] = self.contrast(numbers)
        return records

    def view_proposal(self) -> HostArray:
        """The session's views, mixed evenly with uniform ones, by bin."""
        views = self.views.clip(0) + 1
        return 1 + views / views.mean()
