"""Classes whose halves can be post-processed, and an engine that shows what a test tells it to."""

from dataclasses import replace
from functools import cache

import numpy as np

from streamrecon.engine.report import ClassProgress, Maps, Progress
from streamrecon.finish.sharp import SharpMaps
from streamrecon.model.fsc import fsc_of_maps
from streamrecon.model.postprocess.hand import HandEvidence
from streamrecon.simulate.phantom import WIDTH_ANGSTROM, bead_volume, phantom_beads
from tests.model.postprocess.molecules import halves

BOX = 32


@cache
def noisy_maps(number=1, shell=10, box=BOX):
    """Each class lacks more of the phantom."""
    truth = bead_volume(phantom_beads()[30 * (number - 1) :], box)
    pair = halves(truth, shell, np.random.default_rng(number))
    return Maps(truth, *pair, WIDTH_ANGSTROM / box, fsc_of_maps(*pair), shared_shell=3)


def species(number=1, share=1.0, resolution_angstrom=30.0, **changes):
    return replace(ClassProgress(number, share, resolution_angstrom, "C1", 150.0), **changes)


def progress_of(*classes, **changes):
    classes = list(classes or [species()])
    main = classes[0]
    progress = Progress(
        state="refining",
        idle=False,
        resolution_angstrom=main.resolution_angstrom,
        classes=classes,
        main_class=main.number,
        frame=main.frame,
    )
    return replace(progress, **changes)


def helices_say(monkeypatch, verdict, score):
    """The phantom has none of its own."""
    evidence = HandEvidence(verdict, score, 10)
    monkeypatch.setattr(SharpMaps, "hand_evidence", lambda *_: evidence)
