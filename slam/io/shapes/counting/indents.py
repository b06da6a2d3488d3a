"""Labels that step across several columns to show their level, as in a printed table."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from slam.io.tables.layout import header_key, without_footnote
from slam.io.tables.table import Column, Table


def stepped_columns(table: Table, labelling: Sequence[int]) -> list[int]:
    """The columns of labels that have blanks, if each row is named in just one of them."""
    filled = {at: table.columns[at].rows_with(bool) for at in sorted(labelling)}
    partial = [at for at, rows in filled.items() if not rows.all()]
    for count in range(len(partial), 1, -1):
        if (np.sum([filled[at] for at in partial[:count]], axis=0) == 1).all():
            return partial[:count]
    return []


def one_label(table: Table, stepped: Sequence[int], wanted: Sequence[str]) -> Column:
    """A label that recurs under different headings, such as "Private facilities", is told apart by them."""
    columns = [table.columns[at] for at in stepped]
    paths, above = [], [""] * len(columns)
    for cells in zip(*(column.texts() for column in columns), strict=True):
        level = next(at for at, cell in enumerate(cells) if cell)
        above[level:] = map(without_footnote, cells[level:])
        paths.append(tuple(filter(None, above)))
    places = defaultdict(set)
    for path in paths:
        places[path[-1]].add(path)
    names = [column.name for column in columns if column.name]
    asked = [name for name in names if header_key(name) in map(header_key, wanted)]
    labels = [": ".join(path) if len(places[path[-1]]) > 1 else path[-1] for path in paths]
    return Column.of([*asked, *names, "label"][0], labels)
