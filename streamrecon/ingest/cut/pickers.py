"""Which files of picks belong together, as the work of one run of a picker."""

import posixpath
from dataclasses import dataclass

from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.picks.records import Form
from streamrecon.ingest.find.names import job_folder, names_examples

# crYOLO writes its picks in each of these folders. The first has the user's threshold and a size.
_CRYOLO_FOLDERS = ("EMAN", "STAR", "CBOX", "CRYOSPARC")


@dataclass(frozen=True)
class Picker:
    """The files that one run of a picker wrote in one form."""

    name: str
    """A job, a folder or a file."""
    form: Form
    suffix: str
    """What follows the movie's name in theirs, such as a model's name."""
    folder_rank: int
    """Among crYOLO's folders of the same picks."""

    @classmethod
    def of(cls, file: str, form: Form, movie: str) -> "Picker":
        folder, own = posixpath.dirname(file), movie_of(posixpath.splitext(file)[0])
        above, last = posixpath.split(folder)
        rank = _CRYOLO_FOLDERS.index(last) if last in _CRYOLO_FOLDERS else 0
        suffix = own.removeprefix(movie) if own.startswith(movie) else None
        if job := job_folder(file):
            name = job
        elif last in _CRYOLO_FOLDERS:
            name = above
        else:
            name = file if suffix is None else folder
        return cls(name or ".", form, suffix or "", rank)

    @property
    def by_hand(self) -> bool:
        return names_examples(self.name, self.suffix)

    def __str__(self) -> str:
        return f"{self.name} (*{self.suffix})" if self.suffix else self.name
