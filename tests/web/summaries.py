"""Made-up parts of a summary, for what the tests' engine does not work out itself."""

MARKUP = '<img src=x onerror="document.title=1"><b>&amp;'
LONG_NAME = (
    "MotionCorr/job002/Images-Disc1/GridSquare_22681949/Data/"
    "FoilHole_22682851_Data_20531846_3_20250304_101559_fractions.mrc"
)
# The keys of `views` where a tilt is advised, and of `ctf` where beam shifts have their own tilts.
TILTING = {
    "scf_star": 0.13,
    "stage_tilt_degrees": 0.0,
    "tilt_advice_degrees": 40,
    "tilt_degrees": [0, 20, 40, 60],
    "tilt_scf_star": [0.13, 0.35, 0.68, 0.85],
    "tilt_worth": [0.13, 0.33, 0.52, 0.42],
}
BEAM_SHIFTS = {
    "refined": ["beam_shift_tilt"],
    "beam_shift_positions": 2,
    "beam_shifts": [
        {"name": "20531846_3", "particles": 1200, "beam_tilt_mrad": [0.3, -0.4]},
        {"name": MARKUP, "particles": 900, "beam_tilt_mrad": [-0.001, 0.1]},
    ],
}


def square(name, share, verdict, cause=None, stage_um=None, grid="grid A", **changes):
    return {
        "name": name,
        "grid": grid,
        "micrographs": 27,
        "picks": 1400,
        "yield": share,
        "yield_low": share and 0.88 * share,
        "yield_high": share and 1.12 * share,
        "verdict": verdict,
        "cause": cause,
        "class": 1,
        "pattern": name,
        "excluded": False,
        "current": False,
        "stage_um": stage_um,
    } | changes


def screening(poor="GridSquare_22681949", worst=LONG_NAME, grid="grid A"):
    """Two grids, on the first of which the square `poor` is being collected."""
    squares = [
        square("GridSquare_19534618", 1.0, "good", None, [-180.0, 95.0], grid),
        square("GridSquare_19534702", 0.86, "good", None, [-55.0, 95.0], grid),
        square("GridSquare_30110377", 0.7, "unknown", grid="grid B"),
        square(poor, 0.31, "poor", "thick_ice", [70.0, -30.0], grid, current=True),
        square(
            "GridSquare_19535110", 0.12, "poor", "damaged", [195.0, -155.0], grid, excluded=True
        ),
        square("GridSquare_19535391", 0.0, "empty", "sparse", [-180.0, -155.0], grid, picks=0),
        square("GridSquare_30110412", None, "unknown", grid="grid B"),
    ]
    grids = [
        square("grid B", 0.7, "unknown", squares=2),
        square(grid, 0.46, "poor", "thick_ice", squares=5, current=True),
    ]
    hole = {"micrographs": 3, "picks": 150, "yield": 0.3, "stage_um": None}
    micrograph = {"grid": grid, "square": poor, "picks": 48, "junk_fraction": 0.9, "yield": 0.02}
    return {
        "squares": squares,
        "grids": grids,
        "screening": {
            "ranked_by": "map",
            "grouped_by": "place",
            "verdicts": {"good": 2, "poor": 2, "empty": 1, "unknown": 2},
            "notes": [],
            "holes": [hole | {"name": f"FoilHole_{22682851 + n}"} for n in range(4)],
            "worst_micrographs": [micrograph | {"name": worst, "pattern": worst}],
        },
    }
