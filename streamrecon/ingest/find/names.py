"""What a file's name says about it: its movie, its job, and its part in the project."""

import posixpath
import re

from streamrecon.formats import live, warp
from streamrecon.formats.movie_names import movie_of

MICROGRAPH_ENDING = ".mrc"
# Movies in MRC files are told by their headers.
MOVIE_ENDINGS = (".tif", ".tiff", ".eer")
METADATA_ENDINGS = (".xml", ".mdoc")
# Not tables, but what a program records of its user's decisions.
RECORDS = (live.FILE_NAME, warp.FILE_NAME)
# A suffix that is not known, such as the name of a model, has no more words than this.
MAX_SUFFIX_WORDS = 5

_PICKERS_SUFFIX = re.compile(r"_(autopick|manualpick|automatch|topazpicks?|BoxNet.*)$")
_CTF_SUFFIX = re.compile(r"_(gctf|ctffind\d?)$")
_JOB = re.compile(r"(.*?)(?<![^/])([^/]+/job|J)(\d+)/(?!.*(?<![^/])(?:job|J)\d+/)")
_MOTION_CORRECTED = re.compile(r"(^|/)(MotionCorr/job\d+|motioncorrected)/")
_CTF_FOLDER = re.compile(r"(^|/)(ctf_?find\d?|gctf)/", re.IGNORECASE)
_DERIVED = re.compile(
    r"(^|/)([^/]*(denois|filtered_tmp|spectr(um|a)|deconv|thumbnail)[^/]*|odd|even|mask)/"
    r"|_(denoised|(?-i:EVN|ODD))(_[^/]*)?\.mrc$",
    re.IGNORECASE,
)
_WEIGHTED = re.compile(r"(?<![^_-])(non?[_-]?)?(DW|dose[_-]?weighted)(?![^._])", re.IGNORECASE)
_SELECTION = re.compile(r"(^|/)Select/job\d+/micrographs(_selected)?\.star$")
_FOLDER_WITHOUT_PARTICLES = re.compile(
    r"(^|/)(Trash|matching|(MotionCorr|CtfFind|AutoPick|ManualPick|PostProcess|LocalRes)/job\d+)$"
)
_TABLE_WITHOUT_PARTICLES = re.compile(
    r"(^(?!(good|all)particles).*_(model|optimiser|sampling|pipeline)"
    r"|^job|^extractpick|^coords_suffix.*|^(good|all)particles.*_last\d+(_.*)?)\.star$"
)
# RELION gives Topaz its shrunken, renamed copies of micrographs in a picking job's `proc`.
_WITHOUT_PICKS = re.compile(
    r"(^|/)(Trash|[JS]\d+/extract|AutoPick/job\d+/proc|(Extract|Class[23]D|InitialModel|Refine3D"
    r"|MultiBody|CtfRefine|Polish|Subtract|MaskCreate|PostProcess|LocalRes)/job\d+)$"
)
# RELION leaves a STAR file of shifts and a log beside each micrograph.
_OF_NO_USE = re.compile(
    r"(^|/)(MotionCorr/job\d+/.*(\.star|\.txt|(?<!_gctf)(?<!_ctffind3)\.log)"
    r"|(good|all)particles[^/]*\.star|job[^/]*\.star"
    r"|[^/]*(_extract\.star|_pipeline\.star|_avrot\.txt|_PS\.mrc))$"
)
# EPU's pictures of the grid, a square and a hole; Leginon's; and a detector's references.
_NO_EXPOSURE = re.compile(
    r"(^|/)(atlas|foilholes)/|(^|/)(gridsquare|tile|atlas)[_\d][^/]*$|_\d+(gr|sq|hl)(_v\d+)?\.mrc$"
    r"|(^|[/_.-])(gain(_?ref(erence)?)?|(count|super|dark)_?ref|defects?)(?![a-z])[^/]*$",
    re.IGNORECASE,
)
_REJECTED = re.compile(r"reject(ed|s)?|excluded|discard(ed|s)?|refused|(de|un)selected")
_UNWANTED = re.compile(rf"{_REJECTED.pattern}|bad|junk|rubbish|garbage|trash|deleted")
# As in `junk_removed` and `no_bad`, which list what was kept.
_NEGATIONS = {"no", "non", "not", "without", "minus", "removed", "free"}


# Movies


def beginnings(movie: str) -> list[str]:
    """The name without its last one to five words, which may be an unknown program's suffix."""
    words = movie.split("_")
    return ["_".join(words[:n]) for n in range(max(1, len(words) - MAX_SUFFIX_WORDS), len(words))]


def without_suffixes(movie: str) -> list[str]:
    """The name, and then the name without each possible suffix. A suffix begins with a letter.

    So picks of `mic_1_2` are not those of `mic_1`.
    """
    starts = (start for start in beginnings(movie)[::-1] if movie[len(start) + 1 :][:1].isalpha())
    return list(dict.fromkeys([movie, *map(movie_of, starts)]))


def stem_of(movie: str) -> str:
    """The name without any of its suffixes: `mic_0042` for `mic_0042_sum_bin4`."""
    return re.sub(r"(?<=.)(_[^\W\d_][^_]*)+$", "", movie)


def movies_for(file: str, spelled: str = "") -> list[str]:
    """What the movie may be called that a file is about, longest first.

    `spelled` is the micrograph's path as the file gives it. Without one, the file's own name is
    used, which may end in a program's suffix.
    """
    if spelled:
        return [movie_of(re.sub(r"_PS(?=\.mrc$)", "", spelled))]
    return without_suffixes(movie_of(posixpath.splitext(file)[0]))


def likeliest(movies: list[str]) -> str:
    """The best guess among `movies_for`'s answers, until a micrograph confirms one of them."""
    plain = (m for m in movies if not (_PICKERS_SUFFIX.search(m) or _CTF_SUFFIX.search(m)))
    return next(plain, movies[0])


# Jobs


def job_of(file: str) -> tuple[str, int]:
    """Its project's folder and its job's number; 0 outside a job."""
    job = _JOB.match(file)
    return (job[1], int(job[3][:18])) if job else ("", 0)


def job_folder(file: str) -> str:
    """Such as `AutoPick/job004` or `P1/J7`. Empty outside a job."""
    return job[0].rstrip("/") if (job := _JOB.match(file)) else ""


def job_type(file: str) -> str:
    """Such as `MotionCorr/job`, or `J` for any job of cryoSPARC. Empty outside a job."""
    return job[2] if (job := _JOB.match(file)) else ""


def session_of(file: str) -> str:
    """The cryoSPARC Live session that it lies in, such as `S1`. Empty outside one."""
    return "".join(re.findall(r"(?:^|/)(S\d+)/", file)[-1:])


# What is worth opening


def may_hold_particles(folder: str) -> bool:
    return not _FOLDER_WITHOUT_PARTICLES.search(folder)


def may_list_particles(table: str) -> bool:
    return not _TABLE_WITHOUT_PARTICLES.search(posixpath.basename(table))


def may_hold_picks(folder: str) -> bool:
    """Whether the folder may hold picks, micrographs or CTF fits."""
    return not _WITHOUT_PICKS.search(folder)


def may_bear_on_picks(file: str) -> bool:
    return not _OF_NO_USE.search(file)


# Tables


def is_per_micrograph(table: str) -> bool:
    return table.endswith("_extract.star")


def is_passthrough(table: str) -> bool:
    return table.endswith(".cs") and "passthrough" in posixpath.basename(table)


def is_particles_passthrough(table: str) -> bool:
    """Such a file only completes another. That of exposures may be all that a curation writes."""
    return is_passthrough(table) and "exposures" not in posixpath.basename(table)


def is_record(file: str) -> bool:
    return posixpath.basename(file) in RECORDS


def is_selection(file: str) -> bool:
    """Whether it lists the micrographs that a RELION Select job kept."""
    return bool(_SELECTION.search(file))


def names_rejects(file: str, micrograph: str = "") -> bool:
    """Whether the path says that the file lists what was thrown out.

    Words that the micrograph's path has too say nothing, as in `bad_ice/mic.box`.
    """
    words = _words(file) - _words(micrograph)
    return words.isdisjoint(_NEGATIONS) and any(map(_UNWANTED.fullmatch, words))


def names_examples(picker: str, suffix: str) -> bool:
    """Whether picks are named as made by hand, or as what a neural picker was trained on."""
    words = _words(f"{posixpath.basename(picker)} {suffix}")
    return "manual" in f"{picker}{suffix}".lower() or not words.isdisjoint({"train", "training"})


def _words(path: str) -> set[str]:
    return {word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", path)}


# Images


def is_micrograph(file: str) -> bool:
    return file.lower().endswith(MICROGRAPH_ENDING)


def is_motion_corrected(image: str) -> bool:
    """Whether it lies where RELION or cryoSPARC write their sums."""
    return bool(_MOTION_CORRECTED.search(image))


def is_derived(image: str) -> bool:
    """Whether it is named as a copy for the eye or for a picker, or as half of the frames."""
    return bool(_DERIVED.search(image))


def is_in_ctf_folder(image: str) -> bool:
    """What lies there under a micrograph's name is a link to it, or a picture of its fit."""
    return bool(_CTF_FOLDER.search(image))


def is_no_exposure(image: str) -> bool:
    """Whether it is named as a picture at low magnification, or as a detector's reference."""
    return bool(_NO_EXPOSURE.search(image))


def is_set_aside(image: str) -> bool:
    """Whether the user has moved it into a folder of rejects."""
    return any(_REJECTED.fullmatch(folder.lower()) for folder in image.split("/")[:-1])


def dose_weighting(image: str) -> int:
    """Above 0 for a sum that is named as dose-weighted, and below 0 for one named as not.

    The file's own name counts for more than its folder's.
    """
    folder, name = posixpath.split(image)
    for text, weight in ((name, 2), (posixpath.basename(folder), 1)):
        if found := _WEIGHTED.search(text):
            return -weight if found[1] else weight
    return int("_DWS." in name)  # MotionCor2's sum of some of the weighted frames.
