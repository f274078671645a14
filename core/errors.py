"""The errors that pubobench raises on purpose, and its one warning."""


class PubobenchError(Exception):
    """Base class. The command line prints these as one message, without a traceback."""


class InputError(PubobenchError, ValueError):
    """A problem, file or argument that cannot be used as given."""


class TooLargeError(InputError):
    """The work would pass a stated size limit, so it was not started."""


class UnavailableError(PubobenchError):
    """A package or device that the work needs is missing."""


class LicenseLimitError(PubobenchError):
    """A vendor's licence does not cover the model."""


class ReadWarning(UserWarning):
    """A reader made a choice that the user should know of."""
