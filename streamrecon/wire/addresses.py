"""TCP addresses, and where a daemon is found when nobody says."""

import ipaddress
import re
from dataclasses import dataclass, replace

LOOPBACK = "127.0.0.1"

_FORM = re.compile(r"(?:tcp://)?(?:\[([0-9a-fA-F:.]+)\]|([\w.*-]*)):([0-9]{1,5})", re.ASCII)


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    """0 binds any free port."""

    @classmethod
    def parse(cls, text: str) -> "Address":
        """Read `HOST:PORT`, `[IPV6]:PORT` or `:PORT`, with or without `tcp://`."""
        match = _FORM.fullmatch(text.strip())
        if not match or int(match[3]) > 65535:
            raise ValueError(f"{text!r} is not an address; write HOST:PORT, as in 127.0.0.1:7470")
        host = match[1] or match[2]
        aliases = {"": LOOPBACK, "localhost": LOOPBACK, "*": "0.0.0.0"}
        return cls(aliases.get(host, host), int(match[3]))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if self.is_ipv6 else f"{self.host}:{self.port}"

    @property
    def is_ipv6(self) -> bool:
        return ":" in self.host

    @property
    def is_loopback(self) -> bool:
        """False for every host name, since a name may point anywhere."""
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return False

    def from_this_host(self) -> "Address":
        """Where a process on the same host reaches a socket bound here."""
        return replace(self, host={"0.0.0.0": LOOPBACK, "::": "::1"}.get(self.host, self.host))


ANY_FREE_PORT = Address(LOOPBACK, 0)
DEFAULT_INTAKE = Address(LOOPBACK, 7470)
DEFAULT_PUBLISH = Address(LOOPBACK, 7471)
DEFAULT_HTTP = Address(LOOPBACK, 7472)
