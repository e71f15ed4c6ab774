"""The options that Warp last used, which it keeps in `previous.settings`."""

import re
from pathlib import Path
from xml.etree import ElementTree

from streamrecon.formats.errors import IncompleteError
from streamrecon.formats.files import open_table

FILE_NAME = "previous.settings"


def read_model(path: Path) -> str:
    """The name of the BoxNet model; empty if none is given."""
    with open_table(path) as file:
        try:
            root = ElementTree.parse(file)
        except (ElementTree.ParseError, ValueError, LookupError) as error:
            raise IncompleteError(f"{path}: waiting for it to be whole XML: {error}") from None
    for element in root.iter():
        named = element.get("Name") == "ModelPath"
        if model := element.get("Value" if named else "ModelPath"):
            return re.split(r"[\\/]", model.rstrip("\\/"))[-1]
    return ""
