"""The errors and the warning that pitune raises.

A message names a keyword in backticks, such as `goal=load`, and the command shows it as an option.
"""

from pitune._core.errors import NoOptimum as NoOptimum
from pitune._core.errors import UsageError as UsageError


class ArgumentError(TypeError):
    """An argument that is missing, of the wrong type, or one too many."""


class LogError(UsageError):
    """A log that cannot be read, or that supports no model."""


class NoHeaters(LogError):
    """A heater was named for a log that is no printer's."""


class PituneWarning(UserWarning):
    """A doubt about a log, a model or gains, which the command prints as a warning."""
