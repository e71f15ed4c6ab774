"""What the readers raise."""


class FormatError(ValueError):
    """A file cannot be used as it is. The message names the file and the cause."""


class NoCtfError(FormatError):
    """A table lists images but no defocus."""


class IncompleteError(FormatError):
    """A file ends early, as one does that is still being written or copied."""
