"""What a checkpoint holds of the engine, and under which names.

The names here are the stored format. To rename an attribute, keep its name and point it at the new
one, as in `leg="stage"`. A new field whose default is right for older runs goes under `added`. To
drop or change one, write a migration in `runfolder.migrations`. Either raises the checkpoints'
format version.
"""

from streamrecon.engine.classes.members import Looks, Member, Session
from streamrecon.engine.classes.scout import Scout
from streamrecon.engine.judge.heldout import Verdict
from streamrecon.engine.optics.state import Estimates, Finding, Misscaled, Optics, Revisits
from streamrecon.engine.refine.plain import PlainSagd
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.schedule import Challenges, Sweeps
from streamrecon.engine.refine.subsets import Subset
from streamrecon.engine.refine.table import GradientTable
from streamrecon.engine.report import Views
from streamrecon.engine.search.folds import FoldSearch
from streamrecon.engine.search.posed import Posed
from streamrecon.engine.search.race import Race
from streamrecon.engine.search.round_shells import ShellSearch, Summit
from streamrecon.engine.search.starts import Start
from streamrecon.engine.state import Frame, State
from streamrecon.engine.symmetry.findings import Findings
from streamrecon.engine.visit.calibration import Calibration
from streamrecon.engine.visit.draws import Draws
from streamrecon.engine.visit.evaluate import Fit
from streamrecon.engine.visit.geometry import Geometry
from streamrecon.engine.visit.observe import Imaging
from streamrecon.particles import Grid


class Record:
    """`same` lists the names that are also the attributes'.

    So does `added`, for names that earlier formats lack. `derived` attributes are not stored.
    """

    def __init__(self, same: str, added: str = "", derived: str = "", **renamed: str) -> None:
        self.added = added.split()
        self.attributes = {name: name for name in same.split() + self.added} | renamed
        self.derived = derived.split()


SCHEMA: dict[type, Record] = {
    Session: Record(
        "members main earlier_frames slots_used numbers_used scout scoutings iteration "
        "random_state particles",
        added="optics roles coordinate_matrices duplicates",
    ),
    Member: Record(
        "slot number family state prior visited unsorted mixed suspect variations scoutings "
        "reviews",
        added="bent",
    ),
    Looks: Record("count particles"),
    Scout: Record("geometry calibration picks share starts iteration inside"),
    State: Record(
        "iteration race refinement lineage confirmed took_over rounds verdict views sweeps "
        "challenges starts_entered frame",
        added="findings preview",
    ),
    Frame: Record("number start published change", added="claimed"),
    Findings: Record("shell tested particles looks presumed broken disputed adoption test"),
    Race: Record(
        "geometry calibration starts next_number defender subsets turn iteration verdict "
        "confirmed gains",
        added="group last_resort agreed faint shell_search decided guess fold_search barred",
        leg="stage",
        heat="epoch",
    ),
    ShellSearch: Record(
        "geometry sphere posed groups summits hollow", added="cycles earlier", derived="_mixture"
    ),
    FoldSearch: Record("models comparisons gains"),
    Summit: Record("symmetry volume gains"),
    Posed: Record("indices poses contrast"),
    Start: Record("number volume symmetry lineage tables plain"),
    Refinement: Record(
        "geometry calibration symmetry volumes radius reach tables plain pose_share",
        derived="statistics _halves",
    ),
    GradientTable: Record("total weights", derived="dense"),
    PlainSagd: Record("gradients total lipschitz iteration density"),
    Sweeps: Record("number particles best unhelpful settled"),
    Challenges: Record("particles races"),
    Verdict: Record("gains rremse rremse_empty_map", added="empty_gain"),
    Views: Record(
        "histogram sampling_efficiency best_resolution_angstrom worst_resolution_angstrom "
        "best_fsc worst_fsc"
    ),
    Calibration: Record("session_noise session_sign noise sign shift_sigma inlier_prior"),
    Geometry: Record("grid diameter padded_box extent"),
    Grid: Record("box pixel_angstrom"),
    Subset: Record("role indices fit visits sweep fsc_area version"),
    Fit: Record("imaging poses weights inlier gain cross norm", added="slopes draws"),
    Draws: Record("owners samples"),
    Imaging: Record("geometry radius shift_sigma noise group contrast", added="adjustments"),
    Optics: Record(
        "surveyed findings tried suspects estimates revisits", added="misscaled", derived="seen"
    ),
    Misscaled: Record("factor pixel_angstrom voltage_kv"),
    Finding: Record("listed_angstrom found_angstrom stigmatic"),
    Estimates: Record(
        "looks adopted micrograph_angstrom micrograph_variance particle_variance tilt_mrad"
    ),
    Revisits: Record("due versions particles passes repaired"),
}
