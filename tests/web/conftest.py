from tests.web.support import browser, scene, tab, tab_with_webgl

__all__ = ["browser", "scene", "tab", "tab_with_webgl"]
