"""Keeping up with the project's picks: what is to be cut from each micrograph, and what waits."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterable

from streamrecon.formats.errors import IncompleteError
from streamrecon.ingest.choose.names import movie_of
from streamrecon.ingest.cut.extractions import Extracted, Extractions
from streamrecon.ingest.cut.files import movies_for, unmarked
from streamrecon.ingest.cut.matching import Header, Match, Matcher
from streamrecon.ingest.cut.plans import Plans
from streamrecon.ingest.cut.rivals import EXTRACTED, Fate, Rivals
from streamrecon.ingest.cut.shelf import Shelf
from streamrecon.ingest.find.places import Places
from streamrecon.ingest.find.scanner import Rota
from streamrecon.ingest.problems import Problems

# A micrograph that grows in place, or lies where no scan looks, announces nothing.
RETRIES_A_SCAN = 20
# Once an extraction has been seen to follow the picks, new ones are left to it for so many times
# its delay, within these limits, rather than be cut and then withdrawn.
PATIENCE_DELAYS, PATIENCE_SECONDS = 3.0, (20.0, 900.0)


class Cuts:
    """What is to be cut goes to `plans`. `withdrawn` collects the micrographs that have lost."""

    def __init__(
        self,
        places: Places,
        shelf: Shelf,
        extractions: Extractions,
        plans: Plans,
        problems: Problems,
    ) -> None:
        self._shelf, self._extractions, self._problems = shelf, extractions, problems
        self.matcher, self._rivals = Matcher(places, shelf), Rivals(extractions, places.absolute)
        self.plans = plans
        self._due: dict[str, None] = {}
        self._planned: dict[str, set[str]] = {}
        self._sent: dict[str, set[str]] = {}
        self._displaced: dict[str, dict[str, list[Extracted]]] = {}
        self._longer: dict[str, set[str]] = defaultdict(set)
        self._fates: dict[str, list[Fate]] = {}
        self._waiting: dict[str, list[str]] = {}
        self._rota = Rota()
        self._first_picked: dict[str, float] = {}
        self._patient_until = 0.0
        self._troubled: set[str] = set()
        self.deferred: set[str] = set()
        self.unpicked: dict[str, tuple[str, float]] = {}
        """For each movie that has no picks, one of its files and when that was noticed."""
        self.fates: Counter[Fate] = Counter()
        self.withdrawn: dict[str, None] = {}

    @property
    def busy(self) -> bool:
        news = self._shelf.changed or self._extractions.changed_movies
        return self._shelf.busy or bool(news or self._due)

    @property
    def is_contested(self) -> bool:
        """Whether a table has news of a micrograph from which the daemon has cut particles."""
        news = self._extractions.changed_movies
        return bool(self._sent) and not self._sent.keys().isdisjoint(self._affected(news))

    def mark(self, micrograph: str, is_sent: bool) -> None:
        """Note whether the daemon has particles that were cut from it."""
        sent = self._sent.setdefault(movie := movie_of(micrograph), set())
        (sent.add if is_sent else sent.discard)(micrograph)
        if not sent:
            del self._sent[movie]
        self._displace(movie)

    def resume(self, micrographs: Iterable[str]) -> None:
        """These were cut before a restart, and stay until something speaks against them."""
        for micrograph in micrographs:
            self.mark(micrograph, True)
            self._due[movie_of(micrograph)] = None

    def forget_sent(self) -> None:
        for micrograph in [name for names in self._sent.values() for name in names]:
            self.mark(micrograph, False)

    def rescan(self) -> None:
        self._due.update(dict.fromkeys(self._rota.next(self._waiting, RETRIES_A_SCAN)))
        self._shelf.retry()
        if time.monotonic() >= self._patient_until:
            self._due.update(dict.fromkeys(self.deferred))
        if self._fates and self._extractions.refresh():
            self._due.update(dict.fromkeys(self._fates))

    def step(self) -> None:
        """Nothing is decided while a file that could overturn it is unread."""
        shelf, extractions = self._shelf, self._extractions
        if shelf.busy:
            shelf.step()
        elif shelf.changed or extractions.changed_movies:
            self._due.update(dict.fromkeys(sorted(shelf.changed)))
            affected = self._affected(extractions.changed_movies)
            self._due.update({m: None for m in affected if m in self._fates or m in self._sent})
            shelf.changed.clear()
            extractions.changed_movies.clear()
            if (self._due or self._fates) and extractions.refresh():
                self._due.update(dict.fromkeys(self._fates))
        else:
            self._decide(movie := next(iter(self._due)))
            del self._due[movie]
            if not self._due:
                self._due = dict.fromkeys(sorted(self._rivals.upset()))
        if not self.busy:
            self._report_files()

    def _affected(self, movies: Iterable[str]) -> list[str]:
        return [one for movie in movies for one in (movie, *self._longer.get(movie, ()))]

    def _decide(self, movie: str) -> None:
        matches, sent = self.matcher.matches(movie), self._sent.get(movie, set())
        extracted = self._extractions.of(movie) if matches or sent else []
        for shorter in unmarked(movie)[1:] if matches or sent else ():
            self._longer[shorter].add(movie)
        fates, self._displaced[movie] = self._rivals.judge(movie, matches, extracted)
        self._record(movie, list(fates.values()))
        taken = {match.micrograph: match for match, fate in fates.items() if not fate.why}
        whole = {name for name, match in taken.items() if isinstance(match.header, Header)}
        if self._is_deferred(movie, bool(whole), fates.values()):
            taken, whole = {}, set()
        for micrograph in self._planned.pop(movie, set()) - whole:
            self.plans.remove(micrograph)
        # Picks that have merely gone take nothing with them, as when a share drops out.
        rivals = any(not one.lost for one in extracted) and not any(self._displaced[movie].values())
        if rivals or any(fate.why or not match.missing for match, fate in fates.items()):
            self.withdrawn.update(dict.fromkeys(sorted(sent - taken.keys())))
        for micrograph in self._waiting.pop(movie, ()):
            self._problems.wait(("micrograph", micrograph), micrograph, None)
            self._problems.reject(("micrograph", micrograph), micrograph, None)
        for match in taken.values():
            self._take(movie, match, quietly=bool(sent or extracted))
        if whole:
            self._planned[movie] = whole
        self._displace(movie)
        self._note_unpicked(movie, bool(matches or sent))

    def _take(self, movie: str, match: Match, quietly: bool) -> None:
        name, header = match.micrograph, match.header
        if isinstance(header, Header):
            self.withdrawn.pop(name, None)
            self.plans.add(match, header)
            return
        self._waiting.setdefault(movie, []).append(name)
        if not isinstance(header, IncompleteError | OSError):
            self._problems.reject(("micrograph", name), name, header, len(match.picks.picks))
        elif not (match.missing and quietly):
            self._problems.wait(("micrograph", name), name, header)

    def _displace(self, movie: str) -> None:
        """A stack gives way only to particles that the daemon has, and is to keep."""
        displaced = self._displaced.get(movie, {})
        kept = (name for name in self._sent.get(movie, ()) if name not in self.withdrawn)
        self._extractions.withhold(movie, [one for name in kept for one in displaced.get(name, ())])
        if not displaced:
            self._displaced.pop(movie, None)

    def _record(self, movie: str, fates: list[Fate]) -> None:
        self.fates.subtract(self._fates.pop(movie, ()))
        self.fates.update(fates)
        if fates:
            self._fates[movie] = fates

    def _note_unpicked(self, movie: str, is_picked: bool) -> None:
        before = self.unpicked.pop(movie, None)
        if not (is_picked or self._extractions.exist) and (file := self.matcher.sign_of(movie)):
            self.unpicked[movie] = file, before[1] if before else time.monotonic()

    def _is_deferred(self, movie: str, taken: bool, fates: Iterable[Fate]) -> bool:
        now = time.monotonic()
        self.deferred.discard(movie)
        if taken:
            self._first_picked.setdefault(movie, now)
            if now < self._patient_until and movie not in self._sent:
                self.deferred.add(movie)
        elif (since := self._first_picked.pop(movie, None)) and EXTRACTED in {f.why for f in fates}:
            least, most = PATIENCE_SECONDS
            self._patient_until = now + min(max(least, PATIENCE_DELAYS * (now - since)), most)
        return movie in self.deferred

    def _report_files(self) -> None:
        """A file that is about an extracted micrograph is of no account."""
        troubles = {
            file: trouble
            for file, trouble in self._shelf.troubles.items()
            if not self._problems.has(("table", file))
            and not any(map(self._extractions.lists, movies_for(file, "")))
        }
        for file in self._troubled - troubles.keys():
            self._problems.wait(("picks", file), file, None)
            self._problems.reject(("picks", file), file, None)
        for file, one in troubles.items():
            self._problems.wait(("picks", file), file, one.cause if one.waits else None)
            self._problems.reject(("picks", file), file, None if one.waits else one.cause, one.rows)
        self._troubled = set(troubles)
