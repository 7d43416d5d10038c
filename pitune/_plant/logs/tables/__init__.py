"""Tables of text: with one column for each signal, or one row for each entity and time."""
