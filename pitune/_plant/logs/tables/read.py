"""Reading a table by its layout: a column for each signal, or a row for each entity and time."""

from pitune._common.errors import NoHeaters
from pitune._plant.logs.log import Log
from pitune._plant.logs.request import ReadingOptions
from pitune._plant.logs.tables import long, wide
from pitune._plant.logs.tables.joined import NamedSignal, join
from pitune._plant.logs.tables.table import Table


def read_table(text: bytes, request: ReadingOptions) -> list[Log]:
    """Returns one log for each run of a table."""
    table = find_table(text, request, fewest_rows=3)
    if long.is_long(table, request):
        return join(long.entities(table, "", request), request)
    return wide.read_wide(table, request)


def list_signals(table: Table, file: str, request: ReadingOptions) -> list[NamedSignal]:
    """Returns the signals of a table that is to be joined with others."""
    layout = long.entities if long.is_long(table, request) else wide.signals
    return layout(table, file, request)


def find_table(text: bytes, request: ReadingOptions, fewest_rows: int) -> Table:
    """Returns the table in a text, and refuses the options that are for a printer's log."""
    if request.heater is not None:
        raise NoHeaters(
            "`heater` is for Klipper's and Marlin's logs, and this is neither: "
            "give `u_column` and `y_column`"
        )
    return Table.find(text, fewest_rows)
