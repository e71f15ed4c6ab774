import pytest
import zmq

from streamrecon.wire.errors import WireError
from streamrecon.wire.keys import create_keys, read_credentials, read_key_pair, read_public_keys


def test_a_pair_matches_and_its_secret_stays_private(tmp_path):
    public, secret = create_keys(tmp_path, "scope")
    pair = read_key_pair(secret)
    assert zmq.curve_public(pair.secret) == pair.public
    assert read_public_keys([public]) == read_public_keys([tmp_path]) == {pair.public}
    assert secret.stat().st_mode & 0o077 == 0
    assert pair.secret not in public.read_bytes()
    assert pair.secret.decode() not in repr(pair)


def test_mistakes_are_named(tmp_path):
    public, secret = create_keys(tmp_path, "scope")
    (tmp_path / "cut.key").write_bytes(public.read_bytes()[:40])
    with pytest.raises(WireError, match="exists already"):
        create_keys(tmp_path, "scope")
    with pytest.raises(WireError, match="cannot name a key"):
        create_keys(tmp_path, "../scope")
    with pytest.raises(WireError, match="holds no secret key"):
        read_key_pair(public)
    with pytest.raises(WireError, match=r"cut\.key is not a key file"):
        read_public_keys([tmp_path])
    with pytest.raises(WireError, match="no such key file"):
        read_public_keys([tmp_path / "absent"])
    with pytest.raises(WireError, match="--daemon-key"):
        read_credentials(secret, None)
