"""All that the daemon does for the ingesters' own fitting and picking, in one place."""

import json
import math
import re
from collections.abc import Callable
from http import HTTPStatus
from typing import Any

from streamrecon.daemon.compute import Steppable
from streamrecon.daemon.ingesters import Ingesters
from streamrecon.daemon.picking.measurements import Measurements
from streamrecon.daemon.picking.newest import Newest
from streamrecon.daemon.picking.template import TemplateKeeper
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.store.reader import Contents, StoreReader
from streamrecon.web.server import Response
from streamrecon.wire.messages import OwnWorkEntry

# Earlier picks are replaced only while the particles that wait to be aligned are under this share
# of those in the map, or under the second, which is enough for the engine to take a step.
BACKLOG_SHARE, LEAST_BACKLOG = 0.25, 900


class Picking:
    def __init__(self, layout: Layout, store: StoreReader, ingesters: Ingesters) -> None:
        self._ingesters, self._store = ingesters, store
        self._allowed_until = math.inf
        self._measurements = Measurements(layout.measurements)
        self._newest = Newest(layout.newest_micrograph, store)
        self.templates = TemplateKeeper(layout.template)
        self._announce_template()

    def take(self, work: OwnWorkEntry) -> None:
        """From an ingester's report."""
        self._measurements.add(work.measurements)
        if work.preview:
            self._newest.add(work.preview)

    @property
    def is_behind(self) -> bool:
        return self._store.contents.stored > self._allowed_until

    def attend(self, engine: Steppable, contents: Contents) -> None:
        """On the engine's thread, between steps. `contents` are what the engine has been given."""
        progress = engine.progress()
        allowed = max(LEAST_BACKLOG, BACKLOG_SHARE * progress.particles_used)
        self._allowed_until = (
            math.inf if progress.idle else contents.stored - progress.backlog + allowed
        )
        self._newest.attend(engine)
        # A template is not renewed while micrographs are still being picked with the last.
        reports = self._ingesters.own_work()
        current = self.templates.current
        is_done = not current or all(
            one.template_id == current.id and not one.micrographs_to_pick_again
            for one in reports
            if one.diameter_angstrom
        )
        if (
            is_done
            and any(one.diameter_angstrom for one in reports)
            and self.templates.attend(engine)
        ):
            self._announce_template()

    def _announce_template(self) -> None:
        if self.templates.current:
            self._ingesters.expect_template(self.templates.current.id)

    def describe(self) -> dict[str, Any] | None:
        """The summary's `own_work`. None if streamrecon has fitted and picked nothing."""
        totals, reports = self._measurements.totals(), self._ingesters.own_work()
        if not totals["newest"]:
            return None
        template = self.templates.current
        return totals | {
            "micrographs_queued": sum(one.micrographs_queued for one in reports),
            "diameter_angstrom": max(
                filter(None, (one.diameter_angstrom for one in reports)), default=None
            ),
            "template_angstrom": template and template.limit_angstrom,
        }

    def routes(self) -> dict[str, Callable[[], Response]]:
        return {"/picking.json": self._for_page}

    def branches(self) -> dict[str, Callable[[str], Response]]:
        return {"newest": self._picture}

    def _for_page(self) -> Response:
        newest = self._newest.describe()
        newest = newest and newest | {"figures": self._measurements.of(newest["name"])}
        content = {"newest": newest, "micrographs": self._measurements.plot_points()}
        return Response(json.dumps(content).encode(), "application/json")

    def _picture(self, path: str) -> Response:
        asked = re.fullmatch(r"([0-9]{1,10})/(micrograph|spectrum)\.jpg", path)
        if asked and (picture := self._newest.picture(asked[2], int(asked[1]))):
            return Response(picture, "image/jpeg")
        text = b"Only the newest pictures are kept; /picking.json has their number.\n"
        return Response(text, status=HTTPStatus.NOT_FOUND)
