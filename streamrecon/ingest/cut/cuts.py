"""Keeping up with the project's picks: what is to be cut from each micrograph, and what waits."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from streamrecon.formats.errors import IncompleteError
from streamrecon.formats.movie_names import movie_of
from streamrecon.ingest.choose.offers import fit_of
from streamrecon.ingest.choose.ranking import EXTRACTED
from streamrecon.ingest.choose.relations import MAX_NAMESAKES
from streamrecon.ingest.cut.decisions import Decider, Decision
from streamrecon.ingest.cut.extractions import Extracted, Extractions
from streamrecon.ingest.cut.images import ImageInfo
from streamrecon.ingest.cut.inventory import Inventory
from streamrecon.ingest.cut.links import Links
from streamrecon.ingest.cut.matching import REJECTS, Match, Matcher
from streamrecon.ingest.cut.own_source import OwnSource
from streamrecon.ingest.cut.plans import Plans
from streamrecon.ingest.find.names import movies_for, without_suffixes
from streamrecon.ingest.find.paths import Paths
from streamrecon.ingest.find.scanner import RoundRobin
from streamrecon.ingest.ledger import Origin
from streamrecon.ingest.problems import Problems

# A micrograph that grows in place, or lies where no scan looks, announces nothing.
RETRIES_A_SCAN = 20
# Once an extraction has been seen to follow the picks, new ones are left to it for so many times
# its delay, within these limits, rather than be cut and then withdrawn.
PATIENCE_DELAYS, PATIENCE_SECONDS = 3.0, (20.0, 900.0)


class Cuts:
    """What is to be cut goes to `plans`. `withdrawn` collects the micrographs that have lost.

    Files are found by the name of their movie. Movies whose micrographs have the same pixels, as
    after a file is renamed or copied, are one, and are decided together.
    """

    def __init__(
        self,
        paths: Paths,
        inventory: Inventory,
        extractions: Extractions,
        plans: Plans,
        problems: Problems,
        own: OwnSource,
    ) -> None:
        self._inventory, self._extractions, self._problems = inventory, extractions, problems
        self._paths, self._decider = paths, Decider(extractions, paths.absolute)
        self.plans, self.own = plans, own
        self._due: dict[str, None] = {}
        self._undecided: dict[str, None] = {}
        self._matches: dict[str, list[Match]] = {}
        self._links = Links()
        self._planned: dict[str, set[str]] = {}
        self._sent: dict[str, dict[str, Origin]] = {}
        self._deselected: dict[str, list[Extracted]] = {}
        self._displaced: dict[str, dict[str, list[Extracted]]] = {}
        self._longer: dict[str, set[str]] = defaultdict(set)
        """For a shorter name or a pair of defoci, the movies whose extraction may bear it."""
        self._dependants: dict[str, set[str]] = defaultdict(set)
        """The movies whose picks may need a sum or a fit of this name."""
        self._decisions: dict[str, list[Decision]] = {}
        self._judged: dict[str, list[tuple[Match, str]]] = {}
        self._waiting: dict[str, list[str]] = {}
        self._turns = RoundRobin()
        self._first_picked: dict[str, float] = {}
        self._patient_until = 0.0
        self.deferred: set[str] = set()
        self.unpicked: dict[str, tuple[str, ImageInfo | None, float]] = {}
        """For each movie without picks: a file, its header unless it has a fit, and since when."""
        self.decisions: Counter[Decision] = Counter()
        self.withdrawn: dict[str, None] = {}
        self.touched: dict[str, None] = {}
        """The movies of which the daemon may have to be told more. The reporter clears it."""

    @property
    def busy(self) -> bool:
        news = self._inventory.changed or self._extractions.changed_movies
        return self._inventory.busy or bool(news or self._due or self._undecided)

    @property
    def deselected(self) -> int:
        """How many extracted micrographs a later Select job has dropped."""
        return len(self._deselected)

    @property
    def is_contested(self) -> bool:
        """Whether a table has news of a micrograph that was cut, or may have been deselected."""
        news = self._extractions.changed_movies
        if news and self._inventory.has_select_job:
            return True
        return bool(self._sent) and not self._sent.keys().isdisjoint(self._affected(news))

    def is_deselected(self, movie: str) -> bool:
        return movie in self._deselected

    def judged(self, movie: str) -> list[tuple[Match, str]]:
        """Each set of picks, and why it is not cut."""
        return self._judged.get(movie, [])

    def mark(self, micrograph: str, origin: Origin | None) -> None:
        """Note what this micrograph's particles were cut from; None if the daemon has none."""
        sent = self._sent.setdefault(movie := movie_of(micrograph), {})
        self.touched[movie] = None
        if origin:
            sent[micrograph] = origin
        else:
            sent.pop(micrograph, None)
        if not sent:
            del self._sent[movie]
        self._displace(movie)

    def resume(self, origins: Mapping[str, Origin]) -> None:
        """These micrographs were cut before a restart. They stay in the map until they lose."""
        for micrograph, origin in origins.items():
            self.mark(micrograph, origin)
            self._due[movie_of(micrograph)] = None

    def forget_sent(self) -> None:
        for micrograph in [name for names in self._sent.values() for name in names]:
            self.mark(micrograph, None)

    def rescan(self) -> None:
        self._due.update(dict.fromkeys(self._turns.next(self._waiting, RETRIES_A_SCAN)))
        self._inventory.retry()
        if time.monotonic() >= self._patient_until:
            self._due.update(dict.fromkeys(self.deferred))
        if self._decisions and self._extractions.refresh():
            self._due.update(dict.fromkeys(self._decisions))

    def step(self) -> None:
        """Nothing is decided while a file that could overturn it is unread."""
        inventory, extractions = self._inventory, self._extractions
        if inventory.busy:
            inventory.step()
        elif inventory.changed or extractions.changed_movies:
            for movie in sorted(inventory.changed):
                is_movie = inventory.has_micrograph(movie) or inventory.versions(movie)
                dependants = self._dependants.pop(movie, ()) if is_movie else ()
                self._due.update(dict.fromkeys([movie, *sorted(dependants)]))
            for movie in self._affected(sorted(extractions.changed_movies)):
                self.touched[movie] = None
                is_selected = inventory.has_select_job and inventory.has_micrograph(movie)
                is_known = movie in self._decisions or movie in self._sent or self.own.knows(movie)
                if is_known or is_selected:
                    self._due[movie] = None
            inventory.changed.clear()
            extractions.changed_movies.clear()
            if (self._due or self._decisions) and extractions.refresh():
                self._due.update(dict.fromkeys(self._decisions))
        elif self._due:
            self._match(movie := next(iter(self._due)))
            del self._due[movie]
        else:
            self._decide(movies := self._links.group_of(next(iter(self._undecided))))
            for movie in movies:
                self._undecided.pop(movie, None)
            if not self._undecided:
                self._due = dict.fromkeys(sorted(self._decider.to_decide_again()))
        if not self.busy:
            self._report_files()

    def _affected(self, movies: Iterable[str]) -> list[str]:
        return [one for movie in movies for one in (movie, *self._longer.get(movie, ()))]

    def _match(self, movie: str) -> None:
        matcher = Matcher(self._paths, self._inventory)
        self._matches[movie] = matches = self.own.completed(movie, matcher)
        self._decider.count(movie, matches)
        origins = self._sent.get(movie, {}).values()
        names = {name for match in matches for name in match.movies} - {movie}
        pixels = {*(m.fingerprint for m in matches), *(one.fingerprint for one in origins)} - {b""}
        pixels |= self.own.fingerprints(movie)
        self._undecided.update(dict.fromkeys([movie, *self._links.point(movie, {*names, *pixels})]))
        lacks_fit = any(match.ctf is None for match in matches)
        for shorter in without_suffixes(movie)[1:] if matches or origins or pixels else ():
            self._longer[shorter].add(movie)
            if names or lacks_fit or self._inventory.has_micrograph(shorter):
                self._dependants[shorter].add(movie)
        for ctf in (match.ctf for match in matches):
            if ctf is not None and len(ctf) and len(self._longer[fit_of(ctf)]) < MAX_NAMESAKES:
                self._longer[fit_of(ctf)].add(movie)

    def _decide(self, movies: list[str]) -> None:
        inventory, extractions = self._inventory, self._extractions
        matches = [match for movie in movies for match in self._matches.get(movie, ())]
        sent = {name: one for movie in movies for name, one in self._sent.get(movie, {}).items()}
        is_wanted = matches or sent or inventory.has_select_job or any(map(self.own.knows, movies))
        wanted = movies if is_wanted else ()
        listed = {movie: extractions.of(movie) for movie in wanted}
        extracted = [one for own in listed.values() for one in own]
        extracted += [one for match in matches for one in extractions.under_other_names(match)]
        matches = self.own.preferred(movies, matches, extracted)
        decisions, displaced = self._decider.judge(matches, extracted)
        taken = {
            match.micrograph: match for match, decision in decisions.items() if not decision.why
        }
        whole = {name for name, match in taken.items() if isinstance(match.info, ImageInfo)}
        self.deferred.difference_update(movies)
        is_theirs = any(not taken[name].is_own for name in whole)
        if self._is_deferred(movies[0], is_theirs, bool(sent), decisions.values()):
            taken, whole = {}, set()
        # Particles are not withdrawn just because their files have gone: the share may be down.
        rivals = any(not one.lost for one in extracted) and not any(displaced.values())
        is_awaited = any(match.missing for match in taken.values())
        is_settled = rivals or any(
            decision.why != REJECTS and not (match.missing and is_awaited)
            for match, decision in decisions.items()
        )
        for name in sorted(sent.keys() - taken.keys()):
            if is_settled or inventory.has_dropped(sent[name].picks_file, movie_of(name)):
                self.withdrawn[name] = None
        for movie in movies:
            judged = list(filter(decisions.__contains__, self._matches.get(movie, ())))
            self._judged[movie] = [(match, decisions[match].why) for match in judged]
            self.touched[movie] = None
            self._record(movie, [decisions[match] for match in judged])
            for name in self._planned.pop(movie, set()) - whole:
                self.plans.remove(name)
            for name in self._waiting.pop(movie, ()):
                self._problems.note(("micrograph", name), name)
            self._displaced[movie] = displaced
            self._deselected[movie] = [
                one
                for one in (listed[movie] if inventory.has_select_job else ())
                if movie_of(one.micrograph) == movie
                and extractions.is_deselected(one, inventory.selections)
            ]
        self.own.request(movies, taken.values())
        for name, match in taken.items():
            self._take(movie_of(name), match, quietly=bool(sent or extracted))
        for movie in movies:
            self._displace(movie)
            self._note_unpicked(movie, bool(matches or sent))

    def _take(self, movie: str, match: Match, quietly: bool) -> None:
        name, info = match.micrograph, match.info
        if isinstance(info, ImageInfo):
            self.withdrawn.pop(name, None)
            self._planned.setdefault(movie, set()).add(name)
            self.plans.add(match, info)
            return
        self._waiting.setdefault(movie, []).append(name)
        if not isinstance(info, IncompleteError | OSError):
            self._problems.reject(("micrograph", name), name, info, len(match.picks.picks))
        elif not (match.missing and quietly):
            self._problems.wait(("micrograph", name), name, info)

    def _displace(self, movie: str) -> None:
        """Withdraw a losing extraction, but only once the daemon has the picks that replace it."""
        displaced = self._displaced.get(movie, {})
        kept = (name for name in self._sent.get(movie, ()) if name not in self.withdrawn)
        replaced = [one for name in kept for one in displaced.get(name, ())]
        self._extractions.withhold(movie, [*replaced, *self._deselected.get(movie, ())])
        if not self._deselected.get(movie):
            self._deselected.pop(movie, None)
        if not displaced:
            self._displaced.pop(movie, None)

    def _record(self, movie: str, decisions: list[Decision]) -> None:
        self.decisions.subtract(self._decisions.pop(movie, ()))
        self.decisions.update(decisions)
        if decisions:
            self._decisions[movie] = decisions

    def _note_unpicked(self, movie: str, is_picked: bool) -> None:
        before = self.unpicked.pop(movie, None)
        matcher = Matcher(self._paths, self._inventory)
        if is_picked or self._extractions.exist or not (file := matcher.awaiting_picks(movie)):
            return
        look = None if self._inventory.fits(movie) else matcher.sums.look(file)
        info = look if isinstance(look, ImageInfo) else None
        self.unpicked[movie] = file, info, before[2] if before else time.monotonic()

    def _is_deferred(
        self, movie: str, taken: bool, is_sent: bool, decisions: Iterable[Decision]
    ) -> bool:
        now = time.monotonic()
        if taken:
            self._first_picked.setdefault(movie, now)
            if now < self._patient_until and not is_sent:
                self.deferred.add(movie)
        elif (since := self._first_picked.pop(movie, None)) and EXTRACTED in {
            f.why for f in decisions
        }:
            least, most = PATIENCE_SECONDS
            self._patient_until = now + min(max(least, PATIENCE_DELAYS * (now - since)), most)
        return movie in self.deferred

    def _report_files(self) -> None:
        """Report the files that cannot be read, unless their micrograph is extracted anyway."""
        troubles = {
            file: trouble
            for file, trouble in self._inventory.troubles.items()
            if not self._problems.has(("table", file))
            and self._inventory.is_about_a_micrograph(file)
            and not any(map(self._extractions.lists, movies_for(file)))
        }
        self._problems.replace_all("picks", troubles)
