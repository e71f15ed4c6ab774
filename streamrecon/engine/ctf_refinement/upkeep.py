"""When rings are surveyed, defoci searched, estimates renewed and subsets sent for a revisit."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from streamrecon.engine.context import Context, NotFiniteError
from streamrecon.engine.ctf_refinement import survey
from streamrecon.engine.ctf_refinement.estimate import Gathered, estimated, gather
from streamrecon.engine.ctf_refinement.trial import Trial
from streamrecon.engine.decide.policy import changed_by
from streamrecon.engine.expectation.slopes import INNER, OUTER, shows_optics
from streamrecon.engine.optics.measured import Measured, adjustments_of, twins_of
from streamrecon.engine.partition import MIXING_WINDOW
from streamrecon.engine.refine.passes import REFINE_AGAIN_GROWTH
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.subsets import Subsets

# While there is other work, a survey waits for this many new micrographs.
SURVEY_BATCH = 8
# A backlog is surveyed at once until this many micrographs are known, and while this share of them
# has been wrong. Otherwise the survey keeps pace with the particles that are used.
FIRST_SURVEYED, TROUBLE = 16, 0.02
# Behind a backlog it keeps pace with this share of them, so that it does not delay the map.
BACKLOG_PACE = 0.25
# Estimates are renewed once this share of the subsets has been aligned, but at least this many or
# all. With nothing else to do, the third figure is enough.
LOOK_SHARE, LOOK_SUBSETS, IDLE_LOOK_SHARE = 0.25, 24, 0.05
# A micrograph that is still left out is tried again when the FSC's area has grown by this factor.
BETTER_MAP = 1.2
# A subset is revisited if new estimates promise to add this share to its outer shells' signal.
# That adds about as much to the area under the FSC as a pass must, to have helped.
WORTH_A_VISIT = 0.05
# But only so often at one size of session, so that the engine comes to rest.
MOST_PASSES = 4
# A micrograph is suspect if its outer shells fit this much worse than others' do, in standard
# errors and as a share, or if its particles gain less than this share of what others' gain.
SUSPECT_SCORE, SUSPECT_FIT, SUSPECT_GAIN = 3.5, 0.8, 0.15
# Trials of suspects: this many, and as many again for each that proves wrong, and this share of
# all micrographs. A trial costs as much as aligning four subsets.
FREE_TRIALS, TRIAL_SHARE = 2, 0.005


def prepare(context: Context) -> None:
    """Before a step: check the rings of new micrographs, if that cannot wait."""
    optics = context.optics
    optics.seen.extend(context.source, context.partition.count)
    survey.forget_withdrawn(context)
    new, done = survey.waiting(context), int(np.count_nonzero(optics.surveyed))
    used, alive = context.partition.used, context.partition.alive
    behind = optics.surveyed.sum() <= used * (BACKLOG_PACE if alive - used > MIXING_WINDOW else 1)
    urgent = behind or done < FIRST_SURVEYED or len(optics.findings) >= TROUBLE * done
    if urgent and len(new) >= np.clip(done, 1, SURVEY_BATCH):
        survey.survey(context, new)


def attend(
    context: Context,
    refinement: Refinement | None,
    trusted: bool,
    classes: Sequence[Subsets],
    idle: bool,
) -> bool:
    """After a step, which was `idle` if it found nothing to do. True if there is more to do.

    `refinement` is the main class's. A wrong map prefers wrong defoci, so only one that is
    `trusted` may overrule a CTF fit. The first of `classes` draws the subsets for all.
    """
    optics, revisits, subsets = context.optics, context.optics.revisits, classes[0]
    resume(context, classes)
    if idle and len(new := survey.waiting(context)):
        survey.survey(context, new)
    if refinement is None or not refinement.has_halves:
        return False
    versions = sum(subset.version for subset in subsets.all.values())
    look = versions - revisits.versions >= _look_period(len(subsets.all), idle)
    if look:
        revisits.versions = versions
        if _has_detail(refinement) and (gathered := gather(context, classes)):
            optics.estimates = estimated(context, gathered)
            optics.suspects = _suspects(context, refinement, gathered)
    tried = trusted and _has_detail(refinement) and _try_one(context, refinement)
    if revisits.repaired and not tried:
        _revisit_repaired(context, classes)
    if look and optics.estimates.looks and not any(one.has_new for one in classes):
        _revisit_refined(context, classes)
    subsets.due |= revisits.due.keys()
    return tried or bool(revisits.due) or bool(len(survey.waiting(context)))


def resume(context: Context, classes: Sequence[Subsets]) -> None:
    """Catch up with the subsets, as after a restart."""
    optics, revisits, subsets = context.optics, context.optics.revisits, classes[0]
    optics.seen.follow(classes)
    revisits.due = {
        key: version
        for key, version in revisits.due.items()
        if key in subsets.all and subsets.all[key].version == version
    }
    subsets.due |= revisits.due.keys()


def _look_period(subsets: int, idle: bool) -> float:
    """In changes to subsets. Looks stay a fixed share of the work, however long the session."""
    if idle:
        return max(IDLE_LOOK_SHARE * subsets, 1)
    return max(LOOK_SHARE * subsets, min(subsets, LOOK_SUBSETS))


def _has_detail(refinement: Refinement) -> bool:
    """Halves of noise, or of a wrong shape, agree no further than the search went."""
    geometry = refinement.geometry
    return shows_optics(geometry, refinement.radius) and refinement.radius >= geometry.detail_radius


def _try_one(context: Context, refinement: Refinement) -> bool:
    optics, area = context.optics, refinement.fsc_area(context)
    doubtful = [number for number, found in optics.findings.items() if found.found_angstrom is None]
    wrong = len(optics.tried.keys() & optics.findings.keys())
    allowed = FREE_TRIALS * (1 + wrong) + TRIAL_SHARE * len(optics.surveyed)
    if len(optics.tried) - wrong < allowed:
        doubtful += optics.suspects
    number = next((n for n in doubtful if area > BETTER_MAP * optics.tried.get(n, 0)), None)
    if number is None:
        return False
    (indices,) = survey.members(context, np.array([number]))
    with suppress(NotFiniteError):
        Trial(context, refinement, number, indices).conclude()
    optics.tried[number] = area
    return True


def _suspects(context: Context, refinement: Refinement, gathered: Gathered) -> list[int]:
    """Micrographs that fit the map as one with a wrong defocus would, the worst first."""
    count, numbers = len(context.optics.seen.sizes), gathered.defocus.units // 2
    cross, norm = (
        np.stack([np.bincount(numbers, terms[:, band], count) for band in (INNER, OUTER)])
        for terms in (gathered.cross, gathered.norm)
    )
    quality = refinement.statistics.quality()
    quality = quality[
        quality["particles"] >= 0.5 * context.optics.seen.sizes[quality["micrograph"]]
    ]
    gain = np.full(count, np.nan)
    gain[quality["micrograph"]] = quality["gain_nats"]
    known = (norm > 1).all(axis=0)
    if not known.any() or not len(quality):
        return []
    scale = cross / np.maximum(norm, 1e-9)
    fit = scale[OUTER] / np.maximum(scale[INNER], 1e-9)
    fit /= np.median(fit[known])
    score = (1 - fit) * np.sqrt(2 * norm[OUTER])
    poor = known & (fit < SUSPECT_FIT) & (score > SUSPECT_SCORE)
    poor |= gain < SUSPECT_GAIN * max(float(np.nanmedian(gain)), 0)
    suspects = np.flatnonzero(poor)
    return suspects[np.argsort(-score[suspects])].tolist()


def _revisit_repaired(context: Context, classes: Sequence[Subsets]) -> None:
    revisits, seen = context.optics.revisits, context.optics.seen
    changed = np.isin(np.arange(len(seen.sizes)), revisits.repaired)
    for key, twins in twins_of(classes):
        first = twins[0]
        if first.fit is None or not changed[seen.micrographs[first.fitted]].any():
            continue
        now, used = (
            context.optics.repairs(seen.micrographs[first.fitted]),
            adjustments_of(first.fit),
        )
        if any((now[name] != used[name]).any() for name in ("repair_angstrom", "left_out")):
            # Poses found with a wrong defocus are no place to start, so all are searched again.
            for subset in twins:
                subset.times_aligned, subset.version = (
                    min(subset.times_aligned, 1),
                    subset.version + 1,
                )
            revisits.due[key], revisits.versions = first.version, revisits.versions + 1
    revisits.repaired = []


def _revisit_refined(context: Context, classes: Sequence[Subsets]) -> None:
    revisits, alive = context.optics.revisits, context.partition.alive
    if changed_by(alive, revisits.particles, REFINE_AGAIN_GROWTH):
        revisits.particles, revisits.passes = alive, 0
    if revisits.passes >= MOST_PASSES:
        return
    due = {
        key: twins[0].version
        for key, twins in twins_of(classes)
        if (found := Measured.of(twins)) and _promised(context, found) > WORTH_A_VISIT
    }
    revisits.due, revisits.passes = revisits.due | due, revisits.passes + bool(due)


def _promised(context: Context, found: Measured) -> float:
    """The gain in log-likelihood if the present adjustments are right, over the outer shells'."""
    source, indices = context.source, found.indices
    now = context.optics.adjustments(source, indices, source.rows(indices), context.partition.dealt)
    defocus, tilt = (now[name] - found.used[name] for name in ("refinement_angstrom", "tilt_mrad"))
    gains = found.slopes["defocus_weight"].sum(axis=1) * defocus**2
    gains += found.slopes["tilt_weight"] * (tilt**2).sum(axis=1)
    return float(gains.sum() / 2 / (found.slopes["norm"][:, OUTER].sum() + 1e-20))
