"""What a checkpoint holds of the engine, and under which names.

The names here are the stored format. To rename an attribute, keep its name and point it at the new
one, as in `sweep="last_pass"`. A new field whose default is right for older runs goes under
`added`. To drop or change one, write a migration in `runfolder.migrations`. Either raises the
checkpoints' format version.
"""

from dataclasses import dataclass, field

import numpy as np

from streamrecon.engine.decide.evidence import Evidence, Looks
from streamrecon.engine.decide.lifecycle import ClassState, SymmetryRecord
from streamrecon.engine.decide.run import Lead, RunState
from streamrecon.engine.expectation.calibration import Calibration
from streamrecon.engine.expectation.draws import Draws
from streamrecon.engine.expectation.evaluate import Fit
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.observe import Imaging
from streamrecon.engine.measure.heldout import HeldOutFit
from streamrecon.engine.measure.masses import Masses
from streamrecon.engine.measure.posed import Posed
from streamrecon.engine.measure.symmetry import Basis, DepartureFound
from streamrecon.engine.optics.state import Estimates, Finding, Misscaled, Optics, Revisits
from streamrecon.engine.refine.passes import Passes
from streamrecon.engine.refine.plain import PlainSagd
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.table import GradientTable
from streamrecon.engine.report import Views
from streamrecon.engine.search.ab_initio import AbInitio, Terms
from streamrecon.engine.search.batches import Batches
from streamrecon.engine.search.centred import Optimum
from streamrecon.engine.search.folds import FoldSearch
from streamrecon.engine.search.models import InitialModel
from streamrecon.engine.search.polyhedra import PolyhedralSearch
from streamrecon.engine.subsets import Subset
from streamrecon.engine.tasks.workspace import ClassData, LearntJunk, SpeciesSearch, Workspace
from streamrecon.model.arrays import HostArray
from streamrecon.particles import Grid


@dataclass
class Session:
    """Everything that a checkpoint holds besides the subsets."""

    run: RunState
    workspace: Workspace
    random_state: str
    particles: int
    looks: Looks
    optics: Optics = field(default_factory=Optics)
    roles: HostArray | None = None
    """Of each particle. None if they all follow from their hashes."""
    coordinate_matrices: dict[int, HostArray] = field(default_factory=dict)
    duplicates: HostArray = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    masses: Masses = field(default_factory=Masses)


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
        "run workspace random_state particles looks",
        added="optics roles coordinate_matrices duplicates masses",
    ),
    Masses: Record("width_angstrom values"),
    RunState: Record(
        "classes main_slot slots_used numbers_used species_sought_at orientation has_reported",
        added="lead last_turn commands_applied chosen_main target_angstrom",
    ),
    Lead: Record("slot since_alignments"),
    ClassState: Record(
        "slot number family phase pending orientation symmetry searches searched_at "
        "homogeneity_at sought_within_at compared_at"
    ),
    SymmetryRecord: Record(
        "resolution_angstrom particles tested_shell refuted shape_rests_on_it", added="commanded"
    ),
    Looks: Record("counts"),
    Workspace: Record("classes iteration", added="species_search learnt_junk alignments"),
    LearntJunk: Record("geometry volume particles"),
    ClassData: Record(
        "slot search refinement preview prior iterations alignments passes fit preferred_to_junk "
        "views basis",
        added="departure motion",
        derived="subsets",
    ),
    Basis: Record("grounds group sentence", added="compared_with evidence"),
    DepartureFound: Record("group finest_angstrom evidence is_real"),
    Evidence: Record("gain score particles"),
    SpeciesSearch: Record("suspect within to_recentre picks share search"),
    AbInitio: Record(
        "geometry calibration models next_number terms course present batches stage epoch "
        "iteration fit reproduced gains guess basis",
        added="agreed over_present polyhedral_search fold_search",
    ),
    Terms: Record("symmetry barred last_resort", added="may_be_junk"),
    Batches: Record("drawn turn"),
    PolyhedralSearch: Record(
        "geometry sphere posed groups hollow",
        added="cycles earlier",
        derived="_images",
        summits="optima",
    ),
    FoldSearch: Record("models comparisons gains", added="faint against_agreement"),
    Optimum: Record("symmetry volume gains"),
    Posed: Record("indices poses contrast"),
    InitialModel: Record("number volume symmetry lineage tables plain", added="signed"),
    Refinement: Record(
        "geometry calibration symmetry volumes radius reach tables plain pose_share",
        added="signed",
        derived="statistics _halves",
    ),
    GradientTable: Record("total weights", derived="dense"),
    PlainSagd: Record("gradients total lipschitz iteration density"),
    Passes: Record("number particles best unhelpful", settled="converged"),
    HeldOutFit: Record("gains rremse rremse_empty_map", added="empty_gain"),
    Views: Record(
        "histogram sampling_efficiency best_resolution_angstrom worst_resolution_angstrom "
        "best_fsc worst_fsc",
        added="scf_star stage_tilt_degrees tilt_advice_degrees tilt_degrees tilt_scf_star "
        "tilt_worth",
    ),
    Calibration: Record("session_noise session_sign noise sign shift_sigma inlier_prior"),
    Geometry: Record("grid diameter padded_box extent"),
    Grid: Record("box pixel_angstrom"),
    Subset: Record("role indices fit fsc_area version", visits="times_aligned", sweep="last_pass"),
    Fit: Record("imaging poses weights inlier gain cross norm", added="slopes draws"),
    Draws: Record("owners samples"),
    Imaging: Record(
        "geometry radius shift_sigma noise group contrast", added="adjustments origins"
    ),
    Optics: Record(
        "surveyed findings tried suspects estimates revisits",
        added="misscaled recentred origins",
        derived="seen",
    ),
    Misscaled: Record("factor pixel_angstrom voltage_kv"),
    Finding: Record("listed_angstrom found_angstrom stigmatic"),
    Estimates: Record(
        "looks adopted micrograph_angstrom micrograph_variance particle_variance tilt_mrad",
        added="shifts shift_tilt_mrad",
    ),
    Revisits: Record("due versions particles passes repaired"),
}
