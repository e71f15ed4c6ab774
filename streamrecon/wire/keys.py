"""CURVE key files, in ZeroMQ's certificate format."""

import os
import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import zmq
from zmq.auth.certs import load_certificate
from zmq.utils import z85

from streamrecon.wire.errors import WireError

PUBLIC_SUFFIX, SECRET_SUFFIX = ".key", ".key_secret"


@dataclass(frozen=True)
class KeyPair:
    """Both keys in Z85."""

    public: bytes
    secret: bytes = field(repr=False)


@dataclass(frozen=True)
class Credentials:
    """What a client needs to reach a daemon that uses CURVE."""

    own: KeyPair
    daemon_public: bytes


def create_keys(folder: Path, name: str) -> tuple[Path, Path]:
    """Write a new public file and a secret file that only its owner can read."""
    if not re.fullmatch(r"\w[\w.@-]*", name):
        raise WireError(f"{name!r} cannot name a key; use letters, digits, '.', '_' and '-'")
    paths = folder / (name + PUBLIC_SUFFIX), folder / (name + SECRET_SUFFIX)
    for path in paths:
        if path.exists():
            raise WireError(f"{path} exists already; choose another name, or remove it first")
    folder.mkdir(parents=True, exist_ok=True)
    public, secret = zmq.curve_keypair()
    text = b'curve\n    public-key = "%s"\n' % public
    _create(paths[1], text + b'    secret-key = "%s"\n' % secret, 0o600)
    _create(paths[0], text, 0o644)
    return paths


def _create(path: Path, content: bytes, mode: int) -> None:
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
        file.write(content)


def _read(path: Path) -> tuple[bytes, bytes | None]:
    if not path.is_file():
        raise WireError(f"{path}: no such key file; make one with `streamrecon keys`")
    try:
        public, secret = load_certificate(path)
        if any(len(z85.decode(key)) != 32 for key in (public, secret or public)):
            raise ValueError("wrong length")
    except (ValueError, KeyError, IndexError, struct.error):
        raise WireError(f"{path} is not a key file; make one with `streamrecon keys`") from None
    return public, secret


def read_key_pair(path: Path) -> KeyPair:
    public, secret = _read(path)
    if secret is None:
        raise WireError(f"{path} holds no secret key; give the file that ends in {SECRET_SUFFIX}")
    return KeyPair(public, secret)


def read_public_keys(paths: Iterable[Path]) -> frozenset[bytes]:
    """The keys in the given files, and in the public files of the given folders."""
    files = [
        file
        for path in paths
        for file in (sorted(path.glob("*" + PUBLIC_SUFFIX)) if path.is_dir() else [path])
    ]
    return frozenset(_read(file)[0] for file in files)


def read_credentials(secret_key: Path | None, daemon_key: Path | None) -> Credentials | None:
    if secret_key is None and daemon_key is None:
        return None
    if secret_key is None or daemon_key is None:
        raise WireError("CURVE needs both --secret-key (your own) and --daemon-key (the daemon's)")
    return Credentials(read_key_pair(secret_key), _read(daemon_key)[0])
