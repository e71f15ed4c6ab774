"""Parsing an XML file that another program may still be writing."""

from pathlib import Path
from xml.etree import ElementTree
from xml.parsers.expat import errors

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.files import open_regular
from streamrecon.formats.star_reader import encoding_of

# A movie that M has refined has a few hundred kilobytes.
MAX_XML_BYTES = 2**24
_ENDS_EARLY = {
    errors.codes[message]
    for message in (
        errors.XML_ERROR_NO_ELEMENTS,
        errors.XML_ERROR_UNCLOSED_TOKEN,
        errors.XML_ERROR_PARTIAL_CHAR,
    )
}


def read_xml(path: Path, program: str) -> ElementTree.Element:
    with open_regular(path) as file:
        data = file.read(MAX_XML_BYTES + 1)
    if len(data) > MAX_XML_BYTES:
        raise FormatError(
            f"{path}: over the limit of {MAX_XML_BYTES >> 20} MiB for {program}'s XML"
        )
    # Decoded here, since the declaration stays as it was when an editor changes the encoding.
    text = data.decode(encoding_of(data), "replace").lstrip()
    if "<!DOCTYPE" in text:
        raise FormatError(f"{path}: it declares a document type, which {program}'s files never do")
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        if error.code in _ENDS_EARLY:
            raise IncompleteError(f"{path}: waiting for the rest of it") from None
        raise FormatError(f"{path}: not valid XML: {error}") from None
