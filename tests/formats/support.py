import numpy as np

from streamrecon.formats.tables import read_parts


def read(path, passthroughs=()):
    """Each particle's (stack, slot), sorted; its row; and the table's faults."""
    contents = [part.parse() for part in read_parts(path, passthroughs)]
    listings = [listing for one in contents for listing in one.listings]
    names = [(one.stack, int(slot)) for one in listings for slot in one.rows["slot"]]
    order = sorted(range(len(names)), key=names.__getitem__)
    rows = np.concatenate([one.rows for one in listings])[order] if names else None
    return sorted(names), rows, [fault for one in contents for fault in one.faults]
