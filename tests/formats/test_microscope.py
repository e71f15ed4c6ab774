import math

import pytest

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.microscope import read_acquisition, read_aim
from streamrecon.particles import Place
from tests import needs

EPU = """<MicroscopeImage xmlns="urn:x"><CustomData xmlns:a="urn:y"><a:Pair>
<a:Key>PhasePlateUsed</a:Key><a:Value>{plate}</a:Value></a:Pair></CustomData>
<SpatialScale><pixelSize><x><numericValue>{metres}</numericValue></x></pixelSize></SpatialScale>
<microscopeData><gun><AccelerationVoltage>300000</AccelerationVoltage></gun>
<acquisition><camera><ReadoutArea><width>{width}</width></ReadoutArea></camera></acquisition>
</microscopeData></MicroscopeImage>"""


@pytest.mark.parametrize("folder", ["epu-2020", "epu-2025"])
def test_real_files_of_epu_give_the_voltage_and_the_pixel(folder):
    found = read_acquisition(min(needs.shared(f"data/acquisition/{folder}").glob("*/*/Data/*.xml")))
    assert found.voltage_kv in (200, 300)
    assert 0.5 < found.pixel_angstrom < 1.5
    assert found.width > 2000
    assert math.isnan(found.cs_mm)
    assert not found.has_phase_plate


def test_real_files_of_serialem_give_what_they_have():
    files = sorted(needs.shared("data/acquisition/serialem").glob("*.mdoc"))
    found = {one.pixel_angstrom: one for one in map(read_acquisition, files)}
    assert {pixel: one.has_phase_plate for pixel, one in found.items()} == {
        2.48521: False,
        0.82: False,
        0.50226: True,
    }
    assert (found[0.50226].voltage_kv, found[0.50226].cs_mm) == (300, 2.7)


def test_a_file_that_cannot_be_used_is_named_with_the_cause(tmp_path):
    text = EPU.format(plate="true", metres="1e-10", width=100)
    (xml := tmp_path / "a.xml").write_text(text, "utf-16")
    assert read_acquisition(xml).has_phase_plate
    xml.write_text(text[:200])
    with pytest.raises(IncompleteError, match=r"a\.xml: waiting"):
        read_acquisition(xml)
    xml.write_text("<Movie/>")
    assert read_acquisition(xml) is None
    (mdoc := tmp_path / "a.tif.mdoc").write_text("Voltage = 300\r\nPixelSpacing = 0,82\r\n")
    with pytest.raises(FormatError, match=r"mdoc: line 2 has '0,82' .* with a point"):
        read_acquisition(mdoc)


def test_an_mdoc_gives_its_place_however_it_is_quoted(tmp_path):
    text = 'StagePosition = "1.5 -2"\nNavigatorLabel = "12-3"\nMultishotHoleAndPosition = X+1Y-1-2'
    (mdoc := tmp_path / "a.tif.mdoc").write_text(text)
    assert read_aim(mdoc).place == Place(None, "12", "12-3 X+1Y-1", "X+1Y-1-2", 1.5, -2)


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        ("", IncompleteError, "waiting for its first value"),
        ("StagePosition = 1.5", IncompleteError, "waiting for the rest of line 1"),
        ("StagePosition = 1.5\n", FormatError, "line 1 has '1.5' where two numbers belong"),
        ("TiltAngle = inf\n", FormatError, "a tilt of inf°"),
    ],
)
def test_a_place_that_cannot_be_used_is_refused_with_the_cause(tmp_path, text, kind, cause):
    (mdoc := tmp_path / "a.tif.mdoc").write_text(text)
    with pytest.raises(kind, match=rf"a\.tif\.mdoc: .*{cause}"):
        read_aim(mdoc)
