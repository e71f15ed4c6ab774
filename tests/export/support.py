import mrcfile
import numpy as np

from streamrecon.engine.report import Progress
from tests.deploy.support import succeed


class Fixed:
    """An engine's results: the maps and assignments of each class, by number."""

    def __init__(self, classes, progress=None, duplicates=()):
        self._classes, self._progress = classes, progress or Progress()
        self._duplicates = np.array(duplicates, np.int64)

    def duplicates(self):
        return self._duplicates

    def progress(self):
        return self._progress

    def maps(self, number):
        return self._classes[number][0]

    def assignments(self, number):
        return self._classes[number][1]


def relion_map(project, table, *options):
    """What RELION makes of a table, run in the project folder."""
    out = table.parent.with_suffix(".relion.mrc")
    succeed("relion_reconstruct", "--i", table, "--o", out, "--ctf", *options, cwd=project)
    return mrcfile.read(out)
