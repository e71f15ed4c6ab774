"""Making what the daemon holds of each micrograph equal to what is to be cut from it."""

import posixpath
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.picks.cutter import Cutter
from streamrecon.formats.picks.micrograph import Micrograph
from streamrecon.ingest.choose.catalogue import Catalogue
from streamrecon.ingest.choose.choice import Chooser
from streamrecon.ingest.choose.selection import Selection
from streamrecon.ingest.cut.account import Account
from streamrecon.ingest.cut.cuts import RETRIES_A_SCAN, Cuts
from streamrecon.ingest.cut.extractions import Extractions
from streamrecon.ingest.cut.inventory import Inventory, PickFileFilter
from streamrecon.ingest.cut.own_source import OwnSource
from streamrecon.ingest.cut.plans import Plans
from streamrecon.ingest.cut.recut import Recuts
from streamrecon.ingest.cut.reports import Reporter
from streamrecon.ingest.cut.rows import Cut
from streamrecon.ingest.find.paths import Paths
from streamrecon.ingest.find.scanner import RoundRobin, Scanner
from streamrecon.ingest.ledger import CUT_FROM, UNUSABLE, Ledger, Origin
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.own.worker import Worker
from streamrecon.ingest.problems import Problems
from streamrecon.ingest.send.finer import Opener
from streamrecon.ingest.send.optics import OpticsFinder
from streamrecon.ingest.send.origins import Origins
from streamrecon.ingest.send.sender import Sender, overwritten

_SLOT = re.compile(r"\bimage \d+\b")


class Micrographs:
    """All that the ingester does with picks. A micrograph is named by its path."""

    def __init__(
        self,
        paths: Paths,
        tables: tuple[Chooser, Catalogue, Selection],
        ledger: Ledger,
        sending: tuple[OpticsFinder, Sender],
        problems: Problems,
        options: IngestOptions,
        state_dir: Path,
        pulse: Callable[[], None],
    ) -> None:
        chooser, catalogue, selection = tables
        self._paths, self._ledger, self._problems = paths, ledger, problems
        (self._optics, self._sender), self._options = sending, options
        self.worker = worker = Worker(paths, ledger, problems, options, state_dir, pulse)
        wanted = PickFileFilter(with_raw_data=worker.is_on)
        self.scanner = Scanner(paths.watch, wanted, [*options.ignore_dirs, state_dir])
        self._inventory = inventory = Inventory(paths, chooser, self.scanner.tables)
        self._extractions = Extractions(catalogue, selection, ledger, inventory.knows)
        self._plans = Plans(state_dir, options, pulse)
        self._own = OwnSource(inventory, self._extractions, worker, problems, options)
        self._cuts = Cuts(paths, inventory, self._extractions, self._plans, problems, self._own)
        self._origins = Origins(paths, ledger, self._withdraw)
        self._cuts.resume(sent := self._sent_origins())
        for name, origin in sent.items():
            file = origin.picks_file
            if not chooser.includes(file) or chooser.excludes(file) or chooser.excludes(name):
                self._cuts.withdrawn[name] = None
        self.account = Account(self._cuts, inventory, problems)
        sources = inventory, self._extractions, worker
        self.reporter = Reporter(paths, sources, self._cuts, self.account, problems)
        self.recuts = Recuts(paths, selection, ledger, inventory)
        self._waiting: dict[str, None] = {}
        self._turns = RoundRobin()
        self._urgent = bool(self._cuts.withdrawn)

    @property
    def busy(self) -> bool:
        is_cutting = bool(self._plans.changed) or self._plans.busy
        return self._is_deciding or is_cutting or self.reporter.busy or self.worker.busy

    @property
    def _is_deciding(self) -> bool:
        return self._cuts.busy or bool(self._cuts.withdrawn)

    @property
    def urgent(self) -> bool:
        """Whether stacks must wait, so that the daemon gets no particle twice and no reject."""
        self._urgent = self._is_deciding and (self._urgent or self._cuts.is_contested)
        return self._urgent

    @property
    def undecided(self) -> bool:
        return bool(self._cuts.deferred or self._inventory.resting) or self.worker.undecided

    def has_read(self, file: str) -> bool:
        return self._inventory.has_read(file)

    def _sent_origins(self) -> dict[str, Origin]:
        return {name: self._ledger.origin(name) for name in self._ledger.cut_micrographs()}

    def openers(self, shown: str, box: int) -> Iterator[tuple[str, Opener]]:
        """The ledger's name, and a way to open it, for each micrograph that may have this path."""
        for name in self._ledger.cut_micrographs():
            if posixpath.basename(name) == posixpath.basename(shown):
                yield CUT_FROM + name, partial(Cutter, Path(self._paths.absolute(name)), box)

    def queue_all(self) -> None:
        """Have every micrograph sent again, because the store or the options have changed."""
        self._cuts.forget_sent()
        self._cuts.resume(self._sent_origins())
        for plan in self._plans.in_use():
            self._plans.changed.update(dict.fromkeys(plan.members))
        self.worker.report_all_again()
        self.reporter.report_all_again()

    def notice(self, files: Iterable[str]) -> None:
        self._inventory.notice(self.scanner.check(files))

    def rescan(self) -> None:
        self._inventory.notice(self.scanner.scan())
        self._cuts.rescan()
        self._own.rescan()
        if not self.busy:
            self.reporter.find_passed_over()
        self._plans.changed.update(dict.fromkeys(self._turns.next(self._waiting, RETRIES_A_SCAN)))

    def step(self) -> None:
        """Read a file, decide on a movie, or withdraw, survey, cut, place, fit or pick one."""
        if self._cuts.busy:
            self._cuts.step()
        elif self._cuts.withdrawn:
            self._withdraw(name := next(iter(self._cuts.withdrawn)))
            del self._cuts.withdrawn[name]
        elif self._plans.busy:
            self._plans.step()
        elif self._plans.changed:
            self._attempt(name := next(iter(self._plans.changed)))
            del self._plans.changed[name]
        elif self.reporter.busy:
            self.reporter.step()
        else:
            self._own.step()

    def update_problems(self) -> None:
        self.account.update_problems(self._extractions.exist)
        self._own.update_problems()

    def _withdraw(self, name: str) -> None:
        sent = self._ledger.sent(CUT_FROM + name)
        self._sender.retract(CUT_FROM + name, sent, np.ones(len(sent), bool))
        self._cuts.mark(name, None)

    def _attempt(self, name: str) -> None:
        wait: object = None
        refusal: object = None
        count = 0
        self.account.tallies.pop(name, None)
        self.account.empty.discard(name)
        try:
            if match := self._plans.match(name):
                if not self._origins.confirm(match):
                    self._inventory.touch(movie_of(name))
                elif cut := self._plans.cut(name):
                    refusal, count = self._update(name, cut)
        except (IncompleteError, OSError) as error:
            wait = error
        except FormatError as error:
            refusal, count = _SLOT.sub("a pick", str(error)), self._plans.count(name)
            self._withdraw(name)
        is_sent = self._ledger.has_sent(CUT_FROM + name)
        self._cuts.mark(name, self._ledger.origin(name) if is_sent else None)
        self._problems.note(("cut", name), name, wait, refusal, count)
        if wait:
            self._waiting[name] = None
        else:
            self._waiting.pop(name, None)

    def _update(self, name: str, cut: Cut) -> tuple[str | None, int]:
        """Why some picks are rejected, and how many."""
        match, listing, own = cut.match, cut.listing, CUT_FROM + name
        if not len(listing.rows) and cut.beside:
            raise FormatError(f"{match.path}: its picks in {match.file} all lie beyond its edge")
        sent = self._ledger.sent(own)
        with Cutter(match.path, cut.tally.box) as cutter:
            rows, wrong, why = listing.rows, np.zeros(0, bool), ""
            if len(rows):
                rows = self._optics.complete(rows, match.ctf_file, cutter)
                wrong, why = self._optics.implausible(rows, match.ctf_file, cutter)
            stale = overwritten(self._ledger.name_in_keys(own), sent, cutter)
            due = self._sender.reconcile(own, self._sender.retract(own, sent, stale), rows, wrong)
            if due.any() and self._is_empty_ice(cut):
                self._withdraw(name)
                self.account.empty.add(name)
                return None, 0
            if due.any():
                self._origins.withdraw_former_name(cutter)
                shown = self._paths.as_from_project(str(match.path), name, "")
                whole = replace(listing, rows=rows, micrographs=[shown])
                self._sender.send(own, shown, cutter, whole.only(due))
        self.account.tallies[name] = cut.tally
        blank = int(np.count_nonzero(self._ledger.sent(own)["state"] == UNUSABLE))
        reasons = [
            f"in {match.ctf_file}, {_SLOT.sub('a pick', why)}" if why else "",
            f"at {blank:,} picks it is blank or holds values that are not finite" if blank else "",
            f"{cut.beside:,} picks in {match.file} lie beyond its edge" if cut.beside else "",
        ]
        return "; ".join(filter(None, reasons)) or None, int(wrong.sum()) + blank + cut.beside

    def _is_empty_ice(self, cut: Cut) -> bool:
        if not cut.calibration or self._options.extract_box_angstrom:
            return False
        with Micrograph(cut.match.path) as micrograph:
            return cut.calibration.misses(micrograph, cut.picks)
