"""Small files as each program writes them."""

import io

import numpy as np

CTFFIND = """\
# Output from CTFFind version 4.1.14, run on 2024-03-05 10:08:51
# Input file: {name} ; Number of micrographs: 1
# Pixel size: {pixel:.3f} Angstroms ; acceleration voltage: 300.0 keV ; \
spherical aberration: {cs:.2f} mm ; amplitude contrast: 0.07
# Box size: 512 pixels ; min. res.: 30.0 Angstroms ; max. res.: 5.0 Angstroms ; \
min. def.: 5000.0 um; max. def. 50000.0 um
# Columns: #1 - micrograph number; #2 - defocus 1 [Angstroms]; #3 - defocus 2; \
#4 - azimuth of astigmatism; #5 - additional phase shift [radians]; #6 - cross correlation; \
#7 - spacing (in Angstroms) up to which CTF rings were fit successfully
1.000000 {u:.6f} {v:.6f} {angle:.6f} {radians:.6f} 0.131144 inf
"""
GCTF = """\
Input image file name
{name}
CS[mm], HT[kV], AmpCnst, XMAG, DStep[um]
   {cs}   300.0   0.07   {magnification}   14.0

   Defocus_U   Defocus_V       Angle         CCC
    11111.00    11111.00       11.00    0.100000  Final Values
   Defocus_U   Defocus_V       Angle  Phase_shift         CCC
    {u:.2f}    {v:.2f}       {angle:.2f}   {phase:.2f}    0.180863  \x1b[32mFinal Values\x1b[0m

Resolution limit estimated by EPA: \x1b[1m3.464\x1b[0m
"""
WARP = """\
<?xml version="1.0" encoding="utf-8"?>
<Movie UnselectFilter="{filtered}" UnselectManual="{manual}" CTFResolutionEstimate="3.4">
\t<OptionsCTF><Param Name="Window" Value="512" /></OptionsCTF>
\t<CTF>
\t\t<Param Name="PixelSize" Value="{pixel}" />
\t\t<Param Name="Cs" Value="{cs}" />
\t\t<Param Name="Voltage" Value="300" />
\t\t<Param Name="Defocus" Value="{mean}" />
\t\t<Param Name="DefocusDelta" Value="{delta}" />
\t\t<Param Name="DefocusAngle" Value="{angle}" />
\t\t<Param Name="Amplitude" Value="0.07" />
\t\t<Param Name="PhaseShift" Value="{turns}" />
\t</CTF>
\t{grid}
</Movie>
"""
FIT = {"u": 15500.0, "v": 14500.0, "angle": -35.0, "phase": 0.0, "pixel": 1.25, "cs": 2.7}


def fit_text(template, name="Movies/mic.mrc", **changes):
    fit = FIT | {"filtered": "False", "manual": "null", "grid": ""} | changes
    return template.format(
        **fit,
        name=name,
        radians=np.radians(fit["phase"]),
        turns=fit["phase"] / 180,
        magnification=14e4 / fit["pixel"],
        mean=(fit["u"] + fit["v"]) / 2e4,
        delta=(fit["u"] - fit["v"]) / 1e4,
    )


def tilted(ctffind_text, axis, tilt):
    """With the three columns that CTFFIND 5 adds."""
    labels = "; #8 - Estimated tilt axis angle; #9 - Estimated tilt angle ; #10 Estimated thickness"
    text = ctffind_text.replace("successfully", f"successfully{labels}")
    return f"{text.rstrip()} {axis:.6f} {tilt:.6f} 350.000000\n"


def warp_grid(micrometres):
    nodes = "".join(
        f'<Node X="{x}" Y="{y}" Z="0" Value="{value}" />'
        for (y, x), value in np.ndenumerate(micrometres)
    )
    height, width = np.shape(micrometres)
    return f'<GridCTF Width="{width}" Height="{height}" Depth="1">{nodes}</GridCTF>'


def lines(rows, mark="\t"):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def loop(block, labels, rows):
    header = "".join(f"_{label} #{number}\n" for number, label in enumerate(labels.split(), 1))
    return f"\ndata_{block}\n\nloop_\n{header}{lines(rows, ' ')}\n"


def relion_picks(places):
    labels = "rlnCoordinateX rlnCoordinateY rlnAutopickFigureOfMerit"
    return loop("", labels, [(x, y, -999) for x, y in places])


def box(places, size):
    return lines((x - size / 2, y - size / 2, size, size) for x, y in places)


def cbox(places, size, confidence=0.9):
    labels = "CoordinateX CoordinateY CoordinateZ Width Height Depth EstWidth EstHeight Confidence"
    rows = [
        (x - size / 2, y - size / 2, "<NA>", size, size, "<NA>", size - 3, size + 2, score)
        for (x, y), score in zip(places, np.broadcast_to(confidence, len(places)), strict=True)
    ]
    blocks = loop("cryolo", labels, rows) + loop("cryolo_include", "slice_index", [])
    return "\ndata_global\n\n_cbox_format_version 1.0\n" + blocks.removesuffix("\n")


def topaz(places_by_name, score=1.5):
    rows = [(name, x, y, score) for name, places in places_by_name.items() for x, y in places]
    return lines([("image_name", "x_coord", "y_coord", "score"), *rows])


def relion_fits(fits_by_name, pixel=FIT["pixel"], cs=FIT["cs"]):
    labels = "rlnOpticsGroup rlnVoltage rlnSphericalAberration rlnAmplitudeContrast "
    optics = loop("optics", labels + "rlnMicrographPixelSize", [(1, 300, cs, 0.07, pixel)])
    labels = (
        "rlnMicrographName rlnOpticsGroup rlnDefocusU rlnDefocusV rlnDefocusAngle rlnPhaseShift"
    )
    rows = [
        (name, 1, *((FIT | fit)[key] for key in ("u", "v", "angle", "phase")))
        for name, fit in fits_by_name.items()
    ]
    return optics + loop("micrographs", labels, rows)


def cs(columns):
    columns = {name: np.asarray(column) for name, column in columns.items()}
    count = len(next(iter(columns.values())))
    columns = {"uid": np.arange(count, dtype="<u8") + 7} | columns
    table = np.empty(count, [(name, one.dtype, one.shape[1:]) for name, one in columns.items()])
    for name, column in columns.items():
        table[name] = column
    np.save(buffer := io.BytesIO(), table)
    return buffer.getvalue()


def cs_picks(places_by_name, width, height):
    names = [name.encode() for name, places in places_by_name.items() for _ in places]
    x, y = np.concatenate(list(places_by_name.values())).T
    return {
        "location/micrograph_path": names,
        "location/micrograph_shape": np.full((len(x), 2), (height, width), "<u4"),
        "location/center_x_frac": (x / width).astype("<f4"),
        "location/center_y_frac": (y / height).astype("<f4"),
    }


def cs_fits(fits, cs=FIT["cs"]):
    u, v, angle, phase = np.array(
        [[(FIT | fit)[key] for key in ("u", "v", "angle", "phase")] for fit in fits], "<f4"
    ).T
    return {
        "ctf/accel_kv": np.full(len(u), 300, "<f4"),
        "ctf/cs_mm": np.full(len(u), cs, "<f4"),
        "ctf/amp_contrast": np.full(len(u), 0.07, "<f4"),
        "ctf/df1_A": u,
        "ctf/df2_A": v,
        "ctf/df_angle_rad": np.radians(angle),
        "ctf/phase_shift_rad": np.radians(phase),
    }


def cs_micrographs(names, pixel=FIT["pixel"]):
    return {
        "micrograph_blob/path": [name.encode() for name in names],
        "micrograph_blob/psize_A": np.full(len(names), pixel, "<f4"),
    }


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


PLACES = np.array([[131, 34], [700, 902], [15, 1100]])
PICK_FILES = {
    "mic_autopick.star": relion_picks(PLACES),
    "mic.box": box(PLACES, 100),
    "mic.cbox": cbox(PLACES, 100),
    "old.cbox": lines((x - 50, y - 50, 100, 100, 0.9, 97, 102) for x, y in PLACES),
    "picks.txt": topaz({"mic": PLACES}),
    "picks.csv": topaz({"mic": PLACES}).replace("\t", ","),
    "mic.coords": lines(PLACES, " "),
    "mic_ximdisp.coord": lines([("x", "y", "density"), *((x, y, 0) for x, y in PLACES)], "   "),
    "mic.csv": lines([("note", "Y", "X"), *(("good", y, x) for x, y in PLACES)], ","),
    "centres.box": lines(PLACES),
    "boxes.xy": box(PLACES, 100),
    "picked_particles.cs": cs(cs_picks({"J2/mic.mrc": PLACES}, 1240, 1200)),
}
FIT_FILES = {
    "micrographs_ctf.star": relion_fits({"Movies/mic.mrc": {"phase": 45}}),
    "mic.txt": fit_text(CTFFIND, phase=45),
    "mic_gctf.log": fit_text(GCTF, phase=45),
    "mic_ctffind3.log": fit_text(GCTF, phase=45),
    "mic_tilted.txt": tilted(fit_text(CTFFIND, phase=45), 221.9, 12.25),
    "mic.xml": fit_text(WARP, phase=45, grid=warp_grid([[1.5, 1.6], [1.4, 1.5]])),
    "exposures.cs": cs(cs_micrographs(["Movies/mic.mrc"]) | cs_fits([{"phase": 45}])),
}
