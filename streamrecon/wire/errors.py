"""How the wire fails."""


class WireError(Exception):
    """An address, a key or a peer cannot be used. The message is meant for the user."""


class MessageError(WireError, ValueError):
    """A message breaks the protocol or one of its limits."""
