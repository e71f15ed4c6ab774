"""The thresholds of every decision. The cases named in brackets are those of the benchmarks.

Log-likelihoods are natural logarithms for each particle. Frequencies are in cycles across the
particle, so that no threshold depends on the molecule's size or on the box.
"""

# --- When to work

# Ab initio reconstruction waits for this many particles while more are on their way. With fewer,
# a map fits the noise of the first micrographs.
ENOUGH_TO_START = 1000
FEWEST_PARTICLES = 8
# While a search has priority, one step in this many still refines the maps.
REFINING_PERIOD = 12
# A test is repeated when the particles have grown by a factor: behind a backlog, without one, and
# in spare time. It never waits for more than `LONGEST_WAIT` new particles.
GROWTH_BEHIND_BACKLOG, GROWTH_CAUGHT_UP, GROWTH_IDLE = 2.5, 1.5, 1.2
LONGEST_WAIT = 50_000

# --- The shape

# New initial models are tried whenever the session has grown by the first factor, or by the second
# while the map is in doubt, as after a start on junk.
SEARCH_GROWTH, DOUBTFUL_GROWTH = 2.0, 1.4
# Searches at one size of session, while no two initial models have agreed.
MOST_SEARCHES = 3
# Models of one molecule agree at an FSC of 0.95 or so, and a near miss at 0.75 (synthase, groel).
# If three agree at the second figure, finer frequencies have nothing to tell apart.
SAME_SHAPE, UNANIMOUS = 0.88, 0.95
# A refinement begins again if later particles put the diameter off by this factor.
DIAMETER_CHANGE = 1.3

# --- Reporting a resolution

# The half maps agree at the frequencies that they share, and the mask smears that a little
# further. A resolution counts only this many times further out (noise).
BEYOND_SHARED = 1.25
# The same for a template's band. Noise that was picked with it gives very strong shells, which the
# images' mask smears much further: in simulations, to 1.6 times the limit.
BEYOND_TEMPLATE = 2.0
# Below the first sampling efficiency a whole cone of Fourier space is unmeasured, and no other
# initial model can help (cone). Below the second, misplaced particles outnumber the rare views,
# and the FSC overstates even direction by direction (stuck). One belt of side views has 0.85
# (synthase), and even views of a molecule whose symmetry is not imposed have 0.7 (groel).
MISSING_CONE, MISSING_VIEWS = 0.1, 0.4
# Below this SCF* uneven views waste over half of the particles, and a stage tilt is advised. Side
# views alone have 0.81, and above this figure a tilt gains little once its ice is paid for.
NEEDS_TILT = 0.5
# A shape that only one initial model has reached needs detail this many times finer than the
# search's, in every direction. Wrong shapes give consistent halves too, but not so far out (trpv1).
BEYOND_DOUBT = 2.0

# --- Symmetry

# The point group is tested again when the resolution has improved by the first factor, or by the
# second once refinement has converged, or the session has grown by `SEARCH_GROWTH`. No resolution
# is reported more than the first factor beyond the last test. While each iteration gains that
# factor, the test waits, since it takes longer than they do.
FINER, FINER_ONCE_CONVERGED = 1.3, 1.05
# A group that the particles have refuted gets another chance in a session this many times the size.
SECOND_CHANCE = 4.0
# No molecule is exactly symmetric. A departure matters if it gains this share of the map's signal:
# real particles stay far below it (betagal, t20s), and a missing subunit exceeds it (d7-gap).
DEPARTURE_TOLERANCE = 0.004
# A group that the user has declared, or that loses nothing, may cost this share of the gain.
SYMMETRY_TOLERANCE = 0.03
# In shells that hold next to no signal, any averaging gains a little (c2-gap). This is more.
LEAST_SYMMETRY_GAIN = 0.02
# A group that gains nothing is adopted only if the map's detail matches itself this well under it
# (t20s, from C7 to D7).
EVIDENT_SYMMETRY = 0.85
# Fewer particles could hide a missing subunit, or a second state, so neither is sought in them.
FEWEST_TESTED = 400
# Two models in C1 can agree on a shape that has smeared its group to fit junk, and averaging would
# not show that group (grid, t20s). Folds are tried unless they match this well under one.
VISIBLE_SYMMETRY = 0.7
# A higher fold averages away more noise, and so gains a little whatever the molecule. Its lead
# counts only beyond this share of the gain (trpv1).
FOLD_LEAD = 0.02

# --- States

# Pose errors and junk leave an excess of variance of up to 0.1 (synthase). At this one, two even
# states are told apart 2 times in 3 (hinge).
LEAST_EXCESS = 0.2
# Strong images show every flaw of the model, so states must also differ by this share of the
# signal's power (grid, t20s). Two even states give an excess of half the power of their difference.
LEAST_DIFFERENCE = 0.03
# Classes less unlike than the first figure are one. Two states lie between (lids, hinge), and two
# molecules beyond the second (mixture).
SAME_STATE, OTHER_SPECIES = 0.01, 0.45
# States are steps of one motion if no difference between them is more one-sided than this
# (flexible). For a partner that comes and goes it is nearly 1 (lids).
MOTION_BALANCE = 0.6

# --- Species

# Junk that passes for the molecule gains less than this share of what the median particle gains
# (grid, t20s).
WELL_FITTED = 0.4
# A poorly fitting pick is recentred if, further off centre, it gains this share of the median.
RECENTRED_FIT = 0.6
# Recentring goes on through the poorly fitting picks while it mends this share of them (t20s).
LEAST_RECENTRED = 0.05
# It does not begin while a smaller share of the newest picks fit poorly. So few can neither pass
# for a species nor improve the map, and each has its whole subset aligned again.
RARE_POOR_FITS = 0.01
# Behind a backlog, the first search for another species waits for this many aligned particles. A
# map in C1 may be a blend, and has no resolution before that search, so it waits for fewer
# (mixture).
SPECIES_BACKLOG, SPECIES_BACKLOG_IN_C1 = 20_000, 4000
# It needs this many picks, of which `HELD_OUT_PICKS` only test what the others give.
FEWEST_PICKS, HELD_OUT_PICKS = 600, 300
# A molecule's domains gain more than this over its outline (mixture), and junk's do not (crowded).
LEAST_DOMAIN_GAIN = 0.15
# Picks that were chosen for fitting a map poorly fit even a rough copy of it better, but by less
# than the first figure (synthase). Two rough maps of one molecule fit its own picks better than
# one does, but by less than the second (three).
LEAST_ADDED, LEAST_ADDED_WITHIN = 0.6, 0.2
# A class on trial whose faint initial models stay apart is divided, unless the gain falls this many
# standard errors short of that. One species often passes this too, so its search comes first.
BENEFIT_OF_DOUBT = 2.0
# Models that gain this much on a pick soon share their domains if the picks are of one molecule
# (groel, t20s). Those of broken molecules gain as much and never do (grid). Faint images gain
# less (crowded, trpv1).
STRONG_GAIN = 6.0
# The half maps of broken molecules can agree as far as the search's frequency limit (grid). Only a
# rigid molecule's agree this many times further out.
RIGID_DETAIL = 1.25
# Edges give plates and rods, which leave more than this share of their mass on the mask's rim.
MOST_ON_RIM = 0.005

# --- Classes

# A trial lasts until every particle has been aligned twice, or for twice this many alignments.
# Half way, a new species that shows no detail gets an ab initio reconstruction of its own.
# If its initial models agree, the trial ends after the other half.
HALF_A_TRIAL = 8000
# A class with a smaller share of the picks that are not junk is removed.
LEAST_SHARE = 0.03
# Another class becomes the main one once it has been this many times as large for a whole trial's
# length. Two even states stay within it (hinge).
MAIN_LEAD = 1.1

# --- Warnings

# Raw picks hold up to half junk (crowded, grid). With more, the map may be of a minority.
MOSTLY_JUNK = 0.65
# The sample is worse if junk has risen by this much, or this share of the signal is left (grid).
JUNK_RISE, SIGNAL_LEFT = 0.15, 0.65
# The least gain for which a listed defocus is called wrong (misfit), and the least for which
# defoci or beam tilt are refined (fine).
WRONG_DEFOCUS_GAIN, REFINED_CTF_GAIN = 0.1, 0.002


def changed_by(now: float, then: float, factor: float) -> bool:
    return now >= factor * then or then >= factor * now
