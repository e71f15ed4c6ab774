"""The classes put into figures and warnings."""

from dataclasses import fields, replace

import numpy as np

from streamrecon.engine.classes.mixture import Class, Mixture
from streamrecon.engine.options import MOST_CLASSES
from streamrecon.engine.refine.statistics import FitStatistics
from streamrecon.engine.report import Assignments, ClassProgress, Forecast, Progress
from streamrecon.engine.status import describe
from streamrecon.particles import Notice


def pooled_statistics(mixture: Mixture) -> FitStatistics:
    """Of all classes, so that one class's particles are not another's junk."""
    refinements = (one.state.refinement for one in mixture.classes)
    return FitStatistics.pooled([one.statistics for one in refinements if one is not None])


def account_of(mixture: Mixture) -> Progress:
    """The main class's progress, with the others' beside it."""
    pooled, published = pooled_statistics(mixture), mixture.published
    each = {one: _described(mixture, one, pooled) for one in published}
    total = sum(map(mixture.size, published))
    classes = [
        ClassProgress(
            one.member.number,
            mixture.size(one) / total if total > 0 else 1 / len(published),
            own.resolution_angstrom,
            own.symmetry,
            own.diameter_angstrom,
            own.frame,
            one.member.family,
            own.symmetry_evidence,
        )
        for one, own in each.items()
        if own.diameter_angstrom
    ]
    main, session = each[mixture.main], mixture.session
    word, reason = main.state, main.state_reason
    busy = [one for one, own in each.items() if own.state in ("searching", "refining")]
    if mixture.on_trial:
        word, reason = "refining", "sorting the particles among classes"
    elif word == "converged" and (busy or session.scout):
        word = "refining"
        reason = f"refining class {busy[0].member.number}" if busy else "looking for other species"
    tables = [one.state.refinement.tables for one in mixture.classes if one.state.refinement]
    return replace(
        main,
        state=word,
        state_reason=reason,
        iteration=session.iteration,
        frame=session.earlier_frames + main.frame,
        table_bytes=sum(table.dense_bytes for pair in tables for table in pair),
        classes=classes,
        main_class=session.main,
        warnings=main.warnings + _heterogeneity(mixture),
    )


def assignments_to(mixture: Mixture, chosen: Class) -> Assignments:
    """`inlier` is the weight in all classes together. A class on trial counts with its parent."""
    found = chosen.subsets.assignments()
    if len(mixture.classes) == 1:
        return found
    published, count = mixture.published, mixture.context.partition.count
    best, inlier = np.zeros(count, np.int8), np.zeros(count, np.float32)
    credit = np.array(
        [[_counts_as(mixture, c) is one for c in mixture.classes] for one in published]
    )
    for key in chosen.subsets.all:
        indices, weights = mixture.weights(key)
        weights = credit @ weights
        best[indices], inlier[indices] = weights.argmax(axis=0), weights.sum(axis=0).clip(0, 1)
    found, own = replace(found, inlier=inlier[found.indices]), best[found.indices]
    kept = own == published.index(chosen)
    columns = {field.name: getattr(found, field.name) for field in fields(found)}
    return replace(found, **{name: c[kept] for name, c in columns.items() if c is not None})


def _counts_as(mixture: Mixture, one: Class) -> Class | None:
    return one if one.member.number else mixture.splitting


def _is_chimera(mixture: Mixture, one: Class) -> bool:
    """Junk can make a class suspect too, so that counts only once the scout has found something."""
    member = one.member
    return member.mixed or member.unsorted or member.bent or (member.suspect and mixture.on_trial)


def _described(mixture: Mixture, one: Class, pooled: FitStatistics) -> Progress:
    progress = describe(mixture.context, one.state, pooled)
    first_claim_waits = one.member.suspect and one.member.variations.count == 1
    if not (_is_chimera(mixture, one) or first_claim_waits):
        return progress
    withheld = Forecast(reason="the map may be of a mixture")
    return replace(progress, resolution_angstrom=None, forecast=withheld)


def _heterogeneity(mixture: Mixture) -> list[Notice]:
    numbers = sorted(one.member.number for one in mixture.published if _is_chimera(mixture, one))
    if not numbers:
        text = "some picks are of another molecule, whose shape is being sought; wait for its class"
        return [Notice("heterogeneous", text)] if mixture.on_trial else []
    wanted = mixture.context.options.classes
    pending = mixture.on_trial or any(c.member.suspect or c.member.bent for c in mixture.classes)
    if pending or len(mixture.classes) < (wanted or MOST_CLASSES):
        remedy = "wait while they are sorted"
    elif wanted:
        remedy = f"--classes {wanted} allows no more; start a run without it to separate them"
    else:
        remedy = f"a run has at most {MOST_CLASSES} classes; export it and classify further"
    named = " and ".join(f"class {number}" for number in numbers)
    text = f"the particles of {named} are of more than one kind, so no resolution is claimed"
    return [Notice("heterogeneous", f"{text}; {remedy}")]
