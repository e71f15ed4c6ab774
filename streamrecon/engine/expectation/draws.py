"""The poses at which particles with a broad posterior are inserted, and their stored form."""

from dataclasses import dataclass

import numpy as np

from streamrecon.model.arrays import HostArray


@dataclass(frozen=True)
class Draws:
    """In half precision, which is within 0.05° and far finer than such a posterior."""

    owners: HostArray
    """(b,) places in the subset."""
    samples: HostArray
    """(b, d, 7) float16: a pose and its weight."""

    @classmethod
    def of(cls, owners: HostArray, poses: HostArray, weights: HostArray) -> "Draws":
        shares = weights / weights.sum(axis=1, keepdims=True)
        return cls(owners, np.dstack([poses, shares]).astype(np.float16))

    def among(self, wanted: HostArray) -> "Draws | None":
        """Of the particles that `wanted` (n,) marks."""
        kept = wanted[self.owners]
        return Draws(self.owners[kept], self.samples[kept]) if kept.any() else None

    def in_place_of(
        self, poses: HostArray, weights: HostArray, inlier: HostArray
    ) -> tuple[HostArray, HostArray]:
        """A subset's poses and weights, with the owners' replaced by their draws."""
        samples, kept = self.samples.astype(np.float32), poses.shape[1]
        samples[..., :4] /= np.linalg.norm(samples[..., :4], axis=-1, keepdims=True)
        poses = np.pad(poses, ((0, 0), (0, samples.shape[1] - kept), (0, 0)), "edge")
        weights = np.pad(weights, ((0, 0), (0, samples.shape[1] - kept)))
        poses[self.owners] = samples[..., :6]
        weights[self.owners] = samples[..., 6] * inlier[self.owners, None]
        return poses, weights
