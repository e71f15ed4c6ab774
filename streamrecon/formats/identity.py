"""What makes a particle the same particle, wherever its files are and whatever they are called."""

import hashlib
import os
import posixpath
from functools import lru_cache
from pathlib import Path

from streamrecon.formats.picks.cutter import Cutter
from streamrecon.particles import KEY_BYTES


def particle_key(file: str, slot: int, sample: bytes) -> bytes:
    """A digest of a file's name without its folders, a place in the file, and some of its pixels.

    `file` is empty for a particle that is known by its micrograph's pixels alone.
    """
    identity = b"%b\0%d\0%b" % (_file_name(file), slot, sample)
    return hashlib.blake2b(identity, digest_size=KEY_BYTES).digest()


@lru_cache(maxsize=1)
def _file_name(file: str) -> bytes:
    return os.fsencode(posixpath.basename(file))


def was_cut_from(micrograph: Path, box: int, slot: int, key: bytes) -> bool:
    """Whether the micrograph still holds the pixels from which this particle was cut.

    `key` is the particle's key, or its first eight bytes. Raises `FormatError` or `OSError` if
    the micrograph cannot be read.
    """
    with Cutter(micrograph, box) as cutter:
        sample = cutter.sample(slot)
    # The stores of earlier releases have the micrograph's name in their keys.
    return any(particle_key(name, slot, sample).startswith(key) for name in ("", micrograph.name))
