"""How a run refuses."""

RESTORE = (
    "restore the run's folder from a backup, or start again with another --out, "
    "which reads the project afresh"
)


class RunError(Exception):
    """The run cannot start or go on. The message is meant for the user."""


def require_version(found: object, known: int, where: object) -> None:
    """Refuse a stored format from a later release, rather than misread or overwrite it."""
    if isinstance(found, int) and found > known:
        raise RunError(
            f"{where} has format version {found}, and this release reads up to {known}; "
            "upgrade streamrecon"
        )
