from tests.web.support import browser, scene, tab

__all__ = ["browser", "scene", "tab"]
