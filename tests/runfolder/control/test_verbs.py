import pytest

from streamrecon.runfolder.control.verbs import RefusalError, matches, normalised

EPU = "MotionCorr/job002/Images-Disc1/GridSquare_123/Data/FoilHole_456_Data_7 [a].mrc"


@pytest.mark.parametrize(
    ("verb", "typed", "stored"),
    [
        ("symmetry", " d2", "D2"),
        ("symmetry", "AUTO", "auto"),
        ("main-class", "Auto", "auto"),
        ("drop-class", "02", "2"),
        ("target", "3.50 Å", "3.5"),
        ("target", "4A", "4"),
        ("exclude", "./Movies/GridSquare_1/", "Movies/GridSquare_1"),
        ("include", "caf\udce9*", r"caf\udce9*"),
    ],
)
def test_an_argument_has_one_spelling(verb, typed, stored):
    assert normalised(verb, typed) == normalised(verb, stored) == stored


@pytest.mark.parametrize(
    ("verb", "argument", "cause"),
    [
        ("stop", "", "no command 'stop'; use pause, resume"),
        ("pause", "now", "takes no argument"),
        ("exclude", " ", "needs a pattern"),
        ("exclude", "x" * 901, "longer than 900"),
        ("symmetry", "Q7", "unknown symmetry 'Q7'"),
        ("drop-class", "auto", "needs a class number"),
        ("main-class", "1.5", "needs a class number, or auto"),
        *[("target", text, "resolution in Å") for text in ("0", "0.35", "3,5", "nan", "-3", "")],
    ],
)
def test_a_bad_argument_is_refused_with_its_fault(verb, argument, cause):
    with pytest.raises(RefusalError, match=cause):
        normalised(verb, argument)


def test_a_pattern_matches_a_path_its_ending_or_a_folder():
    fitting = ["*", "*GridSquare_12*", "GridSquare_123", "GridSquare_12[34]/Data", "FoilHole_4?6_*"]
    fitting += [EPU, EPU.rpartition("/")[2], "MotionCorr/*.mrc"]
    others = ["GridSquare_12", "Square_123", "gridsquare_123", "FoilHole_456", "*.tif", "[", "/"]
    assert [pattern for pattern in fitting + others if matches(EPU, pattern)] == fitting
    assert matches("/data/a/1.mrc", "/data/a") and not matches("/x/data/a/1.mrc", "/data/a")
