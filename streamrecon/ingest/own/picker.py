"""Picking one micrograph: with a disc at first, and later with the map's projections."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.picks.records import as_picks
from streamrecon.ingest.own.image import Image
from streamrecon.model.micrograph.blobs import Blob, pick_blobs
from streamrecon.model.micrograph.field import Field
from streamrecon.model.micrograph.peaks import places_of
from streamrecon.model.micrograph.templates import Templates, merged
from streamrecon.particles import Template

# One micrograph in this many never meets a template. Its picks show what the map does not expect.
TEMPLATE_FREE_PERIOD = 10


class Picker:
    def __init__(self, blob: Blob, template: Template | None) -> None:
        self.blob, self.template = blob, template

    def uses_template(self, fingerprint: bytes) -> bool:
        is_free = int.from_bytes(fingerprint, "little") % TEMPLATE_FREE_PERIOD == 0
        return self.template is not None and not is_free

    def basis(self, fingerprint: bytes) -> str:
        """Differs if the micrograph would now get other picks."""
        used = self.template.id if self.template and self.uses_template(fingerprint) else ""
        return f"{self.blob} {used}"

    def pick(self, image: Image, ctf: NDArray[np.void], fingerprint: bytes) -> NDArray[np.void]:
        """(n,) of `PICK`."""
        small, pixel = image.small
        field = Field.of(
            -small if self.blob.is_dark else small, pixel, ctf, self.blob.disc_angstrom
        )
        picks = pick_blobs(field)
        if self.uses_template(fingerprint):
            picks = merged(picks, self._views.pick(field), self.blob.disc_angstrom)
        x, y = image.in_pixels(places_of(picks)).T
        return as_picks(len(picks), x=x, y=y, score=picks["score"].round(2))

    @cached_property
    def _views(self) -> Templates:
        assert self.template, "only asked for when there is one"
        template = self.template
        return Templates(list(template.volumes), template.voxel_angstrom, template.limit_angstrom)
