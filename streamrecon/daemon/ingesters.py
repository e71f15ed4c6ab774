"""The ingesters that feed this daemon, and what each last said."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from streamrecon.particles import Notice
from streamrecon.runfolder.durable import read_json, write_json
from streamrecon.runfolder.errors import require_version
from streamrecon.wire.messages import MAX_LISTED, OwnWorkEntry, RejectionEntry, Report

FORMAT_VERSION = 1
# An ingester reports every few seconds, but may spend much longer on one table on a slow share.
SILENT_AFTER_SECONDS = 60.0


@dataclass(frozen=True)
class Contact:
    """The last that was heard from one ingester."""

    name: str
    last_seen_unix: float
    caught_up: bool = False
    report: Report | None = None

    @property
    def alive(self) -> bool:
        return time.time() - self.last_seen_unix < SILENT_AFTER_SECONDS


class Ingesters:
    """Each report replaces that ingester's last, so nothing is ever counted twice.

    Rejections are kept on disk, so that their count stands while an ingester is away.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._present: dict[str, Contact] = {}
        saved = read_json(path)
        require_version(saved.get("format_version"), FORMAT_VERSION, path)
        self._rejected: dict[str, dict[str, Any]] = _whole(saved.get("ingesters"))
        self._saved = dict(self._rejected)
        self._template_id = ""

    def heard_from(self, name: str, *, working: bool) -> None:
        with self._lock:
            known = self._present.get(name, Contact(name, 0.0))
            caught_up = known.caught_up and not working
            self._present[name] = replace(known, last_seen_unix=time.time(), caught_up=caught_up)

    def record(self, report: Report, store_id: str) -> None:
        name = report.ingester
        with self._lock:
            caught_up = (
                report.caught_up and report.store_id == store_id and self._has_template(report)
            )
            self._present[name] = Contact(name, time.time(), caught_up, report)
            self._rejected.pop(name, None)
            if report.files_rejected:
                self._rejected[name] = report.model_dump(
                    include={"files_rejected", "particles_rejected", "rejections"}
                )
            rejected = dict(self._rejected)
        if rejected != self._saved:
            with suppress(OSError):  # The next report tries again.
                write_json(self._path, {"format_version": FORMAT_VERSION, "ingesters": rejected})
                self._saved = rejected

    def expect_template(self, template_id: str) -> None:
        """An ingester that picks is not caught up until it has picked with this template."""
        with self._lock:
            self._template_id = template_id
            for name, known in self._present.items():
                if known.report and not self._has_template(known.report):
                    self._present[name] = replace(known, caught_up=False)

    def _has_template(self, report: Report) -> bool:
        work = report.own_work
        return not (work and work.diameter_angstrom) or work.template_id == self._template_id

    def own_work(self) -> list[OwnWorkEntry]:
        """The last word of each living ingester that fits or picks micrographs itself."""
        reports = (one.report for one in self.present() if one.alive)
        return [report.own_work for report in reports if report and report.own_work]

    def present(self) -> list[Contact]:
        """Those heard from since the daemon started."""
        with self._lock:
            return sorted(self._present.values(), key=lambda ingester: ingester.name)

    def all_caught_up(self) -> bool:
        present = self.present()
        return bool(present) and all(ingester.caught_up for ingester in present)

    def notices(self) -> list[Notice]:
        """Their warnings, one for each code. Where there are several ingesters, each is named."""
        present = self.present()
        messages: dict[str, list[str]] = {}
        for ingester in present:
            for warning in ingester.report.warnings if ingester.report else []:
                who = f"{ingester.name}: " if len(present) > 1 else ""
                messages.setdefault(warning.code, []).append(who + warning.message)
        return [Notice(code, " ".join(texts)) for code, texts in sorted(messages.items())]

    def describe(self) -> dict[str, Any]:
        """Their part of the summary."""
        present = self.present()
        reports = [ingester.report for ingester in present if ingester.report]
        waits = sorted((w for r in reports for w in r.waits), key=lambda wait: wait.since_unix)
        with self._lock:
            rejected = [entry for _, entry in sorted(self._rejected.items())]
        return {
            "ingesters": [
                {
                    "name": ingester.name,
                    "alive": ingester.alive,
                    "caught_up": ingester.caught_up,
                    "last_seen_unix": ingester.last_seen_unix,
                    "sources": ingester.report.sources if ingester.report else [],
                }
                for ingester in present
            ],
            "scan_seconds": max(filter(None, (r.scan_seconds for r in reports)), default=None),
            "files_waiting": sum(report.files_waiting for report in reports),
            "waits": [wait.model_dump() for wait in waits[:MAX_LISTED]],
            "particles_rejected": sum(entry["particles_rejected"] for entry in rejected),
            "files_rejected": sum(entry["files_rejected"] for entry in rejected),
            "rejections": [item for entry in rejected for item in entry["rejections"]][:MAX_LISTED],
        }


def _whole(saved: Any) -> dict[str, dict[str, Any]]:
    """Damaged counts are dropped: each ingester's next report has them again."""
    try:
        return {
            name: {
                "files_rejected": int(entry["files_rejected"]),
                "particles_rejected": int(entry["particles_rejected"]),
                "rejections": [RejectionEntry(**item).model_dump() for item in entry["rejections"]],
            }
            for name, entry in saved.items()
        }
    except (AttributeError, KeyError, TypeError, ValueError):
        return {}
