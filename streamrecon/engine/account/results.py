"""A class's maps and particles, as they are published."""

from dataclasses import fields, replace

import numpy as np

from streamrecon.engine.account.progress import pooled_statistics, shown_views
from streamrecon.engine.context import Context
from streamrecon.engine.decide.run import RunState
from streamrecon.engine.measure.examples import examples, junk_examples
from streamrecon.engine.report import Assignments, Maps
from streamrecon.engine.tasks.workspace import ClassData, Workspace
from streamrecon.model.arrays import HostArray

# Examples of junk are taken from this many subsets.
JUNK_SUBSETS = 4


def maps_of(
    context: Context, run: RunState, workspace: Workspace, data: ClassData, has_resolution: bool
) -> Maps:
    """A resolution is that of the halves, so a map that has one is never the preview."""
    refinement, grid = data.refinement, context.source.grid
    empty = np.zeros((grid.box,) * 3, np.float32)
    maps = Maps(empty, empty, empty, grid.pixel_angstrom, np.zeros(0, np.float32))
    if refinement is None:
        return maps if data.search is None else data.search.maps(context)
    shown = None if has_resolution else data.preview
    if refinement.has_halves:
        maps = refinement.halves(context).maps(context.options.prior)
        maps = replace(
            maps,
            shared_shell=max(maps.shared_shell, int(context.template_shell)),
            micrographs=pooled_statistics(run, workspace).quality(),
            examples=examples(context, refinement, data.subsets),
            junk=junk_examples(context, refinement, newest_junk(workspace)),
            views=shown_views(run, data),
        )
    elif shown is None:
        shown = refinement.volumes[0]
    return (
        maps
        if shown is None
        else replace(maps, full=refinement.solver(context).on_working_grid(shown))
    )


def newest_junk(workspace: Workspace) -> HostArray:
    """The picks of the newest few subsets that belong to no class."""
    keys = list(workspace.classes[0].subsets.all)[: -JUNK_SUBSETS - 1 : -1]
    found = [
        indices[weights.sum(axis=0) < 0.5] for indices, weights in map(workspace.weights, keys)
    ]
    return np.concatenate([np.zeros(0, np.int64), *found])


def assignments_to(
    context: Context, run: RunState, workspace: Workspace, data: ClassData
) -> Assignments:
    """`inlier` is the weight in all published classes. A state on trial counts with its parent."""
    found = data.subsets.assignments()
    if len(run.classes) == 1:
        return found
    published, count = run.published, context.partition.count
    best, inlier = np.zeros(count, np.int8), np.zeros(count, np.float32)
    counts_as = [one if one.number else run.parent for one in run.classes]
    credit = np.array([[other is one for other in counts_as] for one in published])
    for key in data.subsets.all:
        indices, weights = workspace.weights(key)
        weights = credit @ weights
        best[indices], inlier[indices] = weights.argmax(axis=0), weights.sum(axis=0).clip(0, 1)
    found = replace(found, inlier=inlier[found.indices])
    kept = best[found.indices] == published.index(run[data.slot])
    columns = {field.name: getattr(found, field.name) for field in fields(found)}
    return replace(found, **{name: c[kept] for name, c in columns.items() if c is not None})
