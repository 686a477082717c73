"""The warning for a result that may miss its tolerance."""


class AccuracyWarning(UserWarning):
    """The error of a result may exceed both `tol` and the floor that rounding sets."""
