import pytest

from streamrecon.wire.addresses import Address


@pytest.mark.parametrize(
    ("text", "canonical", "loopback"),
    [
        ("tcp://127.0.0.2:80", "127.0.0.2:80", True),
        ("localhost:0", "127.0.0.1:0", True),
        (":7470", "127.0.0.1:7470", True),
        ("[::1]:5", "[::1]:5", True),
        ("*:5", "0.0.0.0:5", False),
        ("[::]:5", "[::]:5", False),
        ("127.0.0.1.example:5", "127.0.0.1.example:5", False),
    ],
)
def test_forms(text, canonical, loopback):
    address = Address.parse(text)
    assert (str(address), address.is_loopback) == (canonical, loopback)


@pytest.mark.parametrize("text", ["", "7470", "host", "host:70000", "a:1;b:2", "ipc://x:1"])
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match="HOST:PORT"):
        Address.parse(text)
