"""An impact table as plain dictionaries, which do not depend on the order of anything."""


def contents(table):
    """For each event's name: its share of the weight, and each measure by node (None: missed)."""
    events = {}
    for event, name in enumerate(table.events.names()):
        events[name] = {"weight": round(float(table.weights[event]), 12)}
        for measure in table.measures:
            column = table.column(measure)
            rows = range(column.offsets[event], column.offsets[event + 1])
            impacts = {table.nodes[column.nodes[k]]: float(column.values[k]) for k in rows}
            events[name][measure] = impacts | {None: float(column.undetected[event])}
    return events
