"""The errors that the core raises. `_common/errors.py` builds the others on them."""


class UsageError(ValueError):
    """A mistake that the user can mend, told in a line or two."""


class NoOptimum(UsageError):
    """A sound problem that no gains solve. The message names what would help."""


class Infeasible(NoOptimum):
    """No stable gains keep the limits."""


class Unbounded(NoOptimum):
    """The goal falls for ever as the gains grow."""


class NoIntegral(NoOptimum):
    """The goal is least with no integral action at all."""


class TooSlow(UsageError, ArithmeticError):
    """A stable loop that moves for longer than a stated limit, so that it cannot be measured."""
