"""The function that does each kind of work."""

from collections.abc import Callable

from streamrecon.engine.decide.events import Restarted, Work
from streamrecon.engine.tasks import classes, refining, shape, species
from streamrecon.engine.tasks.job import Events, Job

PERFORMERS: dict[Work, Callable[[Job], Events]] = {
    Work.REFINE: refining.refine,
    Work.START_SEARCH: shape.start_search,
    Work.SEARCH: shape.search_on,
    Work.ADOPT_SEARCH: shape.adopt_search,
    Work.END_SEARCH: shape.end_search,
    Work.TEST_SYMMETRY: shape.test_symmetry,
    Work.IMPOSE_SYMMETRY: shape.impose_symmetry,
    Work.FORGET_MAP: shape.forget_map,
    Work.SEEK_AMONG_POOR_FITS: species.seek_among_poor_fits,
    Work.SEEK_WITHIN: species.seek_within,
    Work.SEEK_SPECIES: species.seek_on,
    Work.ADD_SPECIES: species.add_species,
    Work.END_SPECIES_SEARCH: species.end_species_search,
    Work.LEARN_JUNK: species.learn_junk,
    Work.TEST_HOMOGENEITY: classes.test_homogeneity,
    Work.SPLIT: classes.split,
    Work.COMPARE: classes.compare,
    Work.REMOVE: classes.remove,
    Work.GIVE_UP: lambda _: [Restarted()],
}
