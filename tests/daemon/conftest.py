from tests.daemon.support import systemd

__all__ = ["systemd"]
