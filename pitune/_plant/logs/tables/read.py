"""Reading a table by its layout: a column for each signal, or a row for each entity and time."""

from pitune._common.errors import NoHeaters
from pitune._plant.logs.log import Log
from pitune._plant.logs.request import ReadingOptions
from pitune._plant.logs.tables import long, wide
from pitune._plant.logs.tables.joined import NamedSignal, join
from pitune._plant.logs.tables.table import Table


def read_table(text: bytes, request: ReadingOptions) -> list[Log]:
    """Returns one log for each run of a table."""
    table = _find(text, request, fewest_rows=3)
    if long.is_long(table, request):
        return join(long.entities(table, "", request), request)
    return wide.read_wide(table, request)


def list_signals(text: bytes, file: str, request: ReadingOptions) -> list[NamedSignal]:
    """Returns the signals of a table that is to be joined with others."""
    table = _find(text, request, fewest_rows=1)  # A switch may have changed only once.
    layout = long.entities if long.is_long(table, request) else wide.signals
    return layout(table, file, request)


def _find(text: bytes, request: ReadingOptions, fewest_rows: int) -> Table:
    if request.heater is not None:
        raise NoHeaters(
            "`heater` is for Klipper's and Marlin's logs, and this is neither: "
            "give `u_column` and `y_column`"
        )
    return Table.find(text, fewest_rows)
