"""Versioned msgpack messages, the ZeroMQ sockets that carry them, and CURVE keys."""
