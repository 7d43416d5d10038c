"""What `advise` returns."""

from dataclasses import dataclass

from pitune._plant.design.tuning import Tuning


@dataclass(frozen=True, repr=False)
class Advice:
    """What to do about one heater or loop of a log.

    Attributes
    ----------
    name : str
        The heater, or the output's column.
    verdict : {"keep", "change", "retest"}
        Keep the present settings, change them to `tuning`, or record another log.
    reason : str
        Why, and for "retest" what to record.
    tuning : Tuning or None
        Our settings, also where they are not worth the change; None if the log supports none.
    in_use : Tuning or None
        What the present settings do; None if they are unknown, or cannot be judged.
    assumed : tuple of str
        The keywords that were filled in from the log and the controller.
    warnings : tuple of str
        What to beware of. Each is also raised as a `PituneWarning`.
    text : str
        All of that as the command prints it, which is also the repr.
    """

    name: str
    verdict: str
    reason: str
    tuning: Tuning | None
    in_use: Tuning | None
    assumed: tuple[str, ...]
    warnings: tuple[str, ...]
    text: str

    def __repr__(self) -> str:
        return self.text
