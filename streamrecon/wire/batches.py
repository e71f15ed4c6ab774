"""Particle batches to messages and back."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from pydantic import ValidationError

from streamrecon.particles import (
    CTF_BOUNDS,
    CTF_DTYPE,
    KEY_BYTES,
    MAX_COORDINATE,
    Grid,
    ParticleBatch,
    Template,
)
from streamrecon.wire.errors import MessageError
from streamrecon.wire.messages import (
    MAX_PARTICLES,
    MAX_TEXT,
    Finer,
    Particles,
    TemplateMaps,
    explain,
    sendable,
)

# One message is in flight at a time, so this is all the memory an ingester costs the daemon.
IMAGE_BYTES_PER_MESSAGE = 8 * 2**20
TEXT_BYTES_PER_MESSAGE = 16 * 2**20
# The most that a B-factor may amplify an image's finest wave by. Sums of its square fit float32.
MAX_ENVELOPE = 1e12
EXPONENT_BITS = 0x7C00


def to_messages(batch: ParticleBatch, ingester: str) -> Iterator[Particles]:
    """`batch` in as many messages as the limits ask for."""
    fitting = IMAGE_BYTES_PER_MESSAGE // (2 * batch.grid.box**2)
    texts = [batch.image_names, batch.micrograph_names, *batch.particle_columns.values()]
    # A character takes at most six bytes, when it has to be spelt out.
    longest = sum(6 * min(max(map(len, text), default=0), MAX_TEXT) + 3 for text in texts)
    size = max(1, min(MAX_PARTICLES, fitting, TEXT_BYTES_PER_MESSAGE // longest))
    for start in range(0, len(batch.keys), size):
        try:
            yield _to_message(batch, slice(start, start + size), ingester)
        except ValidationError as error:
            raise explain(error) from None


def _to_message(batch: ParticleBatch, part: slice, ingester: str) -> Particles:
    return Particles(
        ingester=ingester,
        keys=b"".join(batch.keys[part]),
        image_names=[sendable(name) for name in batch.image_names[part]],
        micrograph_names=[sendable(name) for name in batch.micrograph_names[part]],
        coordinates=np.asarray(batch.coordinates[part], "<f4").tobytes(),
        ctf=np.asarray(batch.ctf[part], CTF_DTYPE).tobytes(),
        images=np.asarray(batch.images[part], "<f2").tobytes(),
        box=int(batch.grid.box),
        pixel_angstrom=float(batch.grid.pixel_angstrom),
        source_box=int(batch.source_grid.box),
        source_pixel_angstrom=float(batch.source_grid.pixel_angstrom),
        optics_group=sendable(batch.optics_group),
        particle_labels=[sendable(label) for label in batch.particle_columns],
        particle_values=[
            [sendable(value) for value in column[part]]
            for column in batch.particle_columns.values()
        ],
        optics_labels=[sendable(label) for label in batch.optics_columns],
        optics_values=[sendable(value) for value in batch.optics_columns.values()],
    )


def to_batch(message: Particles) -> ParticleBatch:
    """The batch in `message`, if its parts agree and every number can be computed with."""
    keys = split_keys(message.keys)
    count = len(keys)
    if not 0 < count == len(message.image_names) == len(message.micrograph_names):
        raise MessageError("a batch needs one key, image name and micrograph name a particle")
    batch = ParticleBatch(
        keys=keys,
        image_names=message.image_names,
        micrograph_names=message.micrograph_names,
        coordinates=_placed(_array("coordinates", message.coordinates, "<f4", (count, 2))),
        ctf=_array("ctf", message.ctf, CTF_DTYPE, (count,)),
        images=_array("images", message.images, "<f2", (count, message.box, message.box)),
        grid=Grid(message.box, message.pixel_angstrom),
        source_grid=Grid(message.source_box, message.source_pixel_angstrom),
        optics_group=message.optics_group,
        particle_columns=_columns(message.particle_labels, message.particle_values),
        optics_columns=_columns(message.optics_labels, message.optics_values),
    )
    if any(len(column) != count for column in message.particle_values):
        raise MessageError("each of a batch's columns needs one value a particle")
    _require_finite(batch.images)
    _check_ctf(batch.ctf, batch.grid)
    return batch


def to_finer_messages(
    keys: list[bytes], images: NDArray[np.float16], ingester: str
) -> Iterator[Finer]:
    box = images.shape[-1]
    size = min(MAX_PARTICLES, IMAGE_BYTES_PER_MESSAGE // (2 * box**2))
    for start in range(0, len(keys), size):
        part = slice(start, start + size)
        pixels = np.asarray(images[part], "<f2").tobytes()
        yield Finer(ingester=ingester, keys=b"".join(keys[part]), images=pixels, box=box)


def to_finer(message: Finer) -> tuple[list[bytes], NDArray[np.float16]]:
    keys = split_keys(message.keys)
    images = _array("images", message.images, "<f2", (len(keys), message.box, message.box))
    _require_finite(images)
    return keys, images


def to_template_message(template: Template) -> TemplateMaps:
    volumes = np.asarray(template.volumes, "<f4")
    packed = {"volumes": volumes.tobytes(), "box": volumes.shape[-1]}
    return TemplateMaps.model_validate(vars(template) | packed)


def to_template(message: TemplateMaps) -> Template:
    count = max(1, len(message.volumes) // (4 * message.box**3))
    volumes = _array("volumes", message.volumes, "<f4", (count, *[message.box] * 3))
    if not np.isfinite(volumes).all():
        raise MessageError("a template holds values that are not finite")
    return Template(message.id, volumes, message.voxel_angstrom, message.limit_angstrom)


def split_keys(joined: bytes) -> list[bytes]:
    if len(joined) % KEY_BYTES or len(joined) > MAX_PARTICLES * KEY_BYTES:
        raise MessageError(f"keys must be at most {MAX_PARTICLES} digests of {KEY_BYTES} bytes")
    return [joined[start : start + KEY_BYTES] for start in range(0, len(joined), KEY_BYTES)]


def _array(name: str, data: bytes, dtype: DTypeLike, shape: tuple[int, ...]) -> NDArray[Any]:
    expected = np.dtype(dtype).itemsize * math.prod(shape)
    if len(data) != expected:
        raise MessageError(f"{name} holds {len(data)} bytes where {expected} are needed")
    return np.frombuffer(data, dtype).reshape(shape)


def _require_finite(images: NDArray[np.float16]) -> None:
    """By the exponent's bits, which is ten times quicker than `isfinite` in half precision."""
    if (images.view("<u2") & EXPONENT_BITS).max(initial=0) == EXPONENT_BITS:
        raise MessageError("an image holds values that are not finite")


def _columns(labels: list[str], values: list[Any]) -> dict[str, Any]:
    if not len(labels) == len(set(labels)) == len(values):
        raise MessageError("each column needs a label of its own")
    return dict(zip(labels, values, strict=True))


def _placed(coordinates: NDArray[np.float32]) -> NDArray[np.float32]:
    """A place that no micrograph has is unknown. The map needs none, so the particle is kept."""
    return np.where(abs(coordinates) <= MAX_COORDINATE, coordinates, np.float32("nan"))


def _check_ctf(ctf: NDArray[np.void], grid: Grid) -> None:
    for name, (low, high) in CTF_BOUNDS.items():
        if len(wrong := ctf[name][~((ctf[name] >= low) & (ctf[name] <= high))]):
            raise MessageError(
                f"the CTF's {name} cannot be {wrong[0]:g}; it must be from {low:g} to {high:g}"
            )
    lowest = float(ctf["bfactor_angstrom2"].min())
    if -lowest / (4 * grid.pixel_angstrom) ** 2 > math.log(MAX_ENVELOPE):
        raise MessageError(
            f"the CTF's bfactor_angstrom2 cannot be {lowest:g} "
            f"with pixels of {grid.pixel_angstrom:.3g} Å"
        )
