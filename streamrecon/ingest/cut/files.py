"""Which files may hold picks, CTF fits or micrographs, and what their names say of them."""

import posixpath
import re
from dataclasses import dataclass

from streamrecon.formats.picks.read import ENDINGS
from streamrecon.formats.picks.records import Form
from streamrecon.ingest.choose.choice import Chooser
from streamrecon.ingest.choose.names import beginnings, movie_of

MICROGRAPH_ENDING = ".mrc"

_JOB = re.compile(r"(.*?)(?<![^/])(?:[^/]+/job|J)(\d+)/(?!.*(?<![^/])(?:job|J)\d+/)")
_AFTER_PICKING = re.compile(
    r"(^|/)(Trash|[JS]\d+/extract|(Extract|Class[23]D|InitialModel|Refine3D|MultiBody|CtfRefine"
    r"|Polish|Subtract|MaskCreate|PostProcess|LocalRes)/job\d+)$"
)
# RELION leaves a STAR file of shifts beside each micrograph.
_OF_NO_USE = re.compile(
    r"(^|/)(MotionCorr/job\d+/.*\.(star|txt)|(good|all)particles[^/]*\.star|job[^/]*\.star"
    r"|[^/]*(_extract\.star|_pipeline\.star|_avrot\.txt|_PS\.mrc|_denoised\.mrc)"
    r"|[^/]*(particles_(excluded|rejected)|(excluded|rejected)_particles)[^/]*\.cs)$"
)
# Images that bear a micrograph's name, but were made from it for the eye or for a picker.
_DERIVED = re.compile(
    r"(^|/)([^/]*(denois|filtered_tmp|spectr(um|a)|deconv|thumbnail)[^/]*|odd|even|mask)/",
    re.IGNORECASE,
)
# crYOLO writes its picks in each of these folders. The first has the user's threshold and a size.
_CRYOLO_FOLDERS = ("EMAN", "STAR", "CBOX", "CRYOSPARC")
_KNOWN_MARKS = re.compile(r"_(autopick|manualpick|automatch|topazpicks?|BoxNet.*|gctf|ctffind\d?)$")


class PickFiles:
    """Tells the scanner what to look at."""

    endings = (*ENDINGS, MICROGRAPH_ENDING)

    def __init__(self, chooser: Chooser) -> None:
        self._chooser = chooser

    def enters(self, folder: str) -> bool:
        return not _AFTER_PICKING.search(folder)

    def notices(self, file: str) -> bool:
        if not file.lower().endswith(self.endings) or _OF_NO_USE.search(file):
            return False
        return not (self._chooser.excludes(file) or (is_micrograph(file) and _DERIVED.search(file)))


def is_micrograph(file: str) -> bool:
    return file.lower().endswith(MICROGRAPH_ENDING)


def job_of(file: str) -> tuple[str, int]:
    """Its project's folder and its job's number; 0 outside a job."""
    job = _JOB.match(file)
    return (job[1], int(job[2][:18])) if job else ("", 0)


def movies_for(file: str, spelled: str) -> list[str]:
    """What the movie may be called that a file is about, longest first.

    A name that the file spells is taken at its word. Its own may end in a program's mark.
    """
    if spelled:
        return [movie_of(re.sub(r"_PS(?=\.mrc$)", "", spelled))]
    return unmarked(movie_of(posixpath.splitext(file)[0]))


def unmarked(movie: str) -> list[str]:
    """The name, and then what it may be without a mark, which begins with a letter.

    So picks of `mic_1_2` are not those of `mic_1`.
    """
    starts = (start for start in beginnings(movie)[::-1] if movie[len(start) + 1 :][:1].isalpha())
    return list(dict.fromkeys([movie, *map(movie_of, starts)]))


def likeliest(movies: list[str]) -> str:
    """Of `movies_for`'s answers, while no other file bears any of them out."""
    return next((movie for movie in movies if not _KNOWN_MARKS.search(movie)), movies[0])


@dataclass(frozen=True)
class Picker:
    """The files that one run of a picker wrote in one form."""

    name: str
    """A job, a folder or a file."""
    form: Form
    mark: str
    """What follows the movie's name in theirs, such as a model's name."""
    folder_rank: int
    """Among crYOLO's folders of the same picks."""

    @classmethod
    def of(cls, file: str, form: Form, movie: str) -> "Picker":
        folder, own = posixpath.dirname(file), movie_of(posixpath.splitext(file)[0])
        above, last = posixpath.split(folder)
        rank = _CRYOLO_FOLDERS.index(last) if last in _CRYOLO_FOLDERS else 0
        mark = own.removeprefix(movie) if own.startswith(movie) else None
        if job := _JOB.match(file):
            name = job[0].rstrip("/")
        elif last in _CRYOLO_FOLDERS:
            name = above
        else:
            name = file if mark is None else folder
        return cls(name or ".", form, mark or "", rank)

    @property
    def by_hand(self) -> bool:
        return "manual" in f"{self.name}{self.mark}".lower()

    def __str__(self) -> str:
        return f"{self.name} (*{self.mark})" if self.mark else self.name
