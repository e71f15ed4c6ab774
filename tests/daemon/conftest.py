from tests.web.support import scene

__all__ = ["scene"]
