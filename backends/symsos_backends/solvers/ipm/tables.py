"""The tables that the compiled kernel reads."""

from typing import NamedTuple

from symsos.interfaces import Array


class Tables(NamedTuple):
    """The equations twice: as the matrices whose images are formed, and as the readers of those images."""

    # Compressed rows, and for each column the entry (left, right) of its block.
    starts: Array
    columns: Array
    values: Array
    left: Array
    right: Array
    # By block: its size, the end of its columns, and where its W and its image start.
    sizes: Array
    ends: Array
    w_starts: Array
    image_starts: Array
    # The first block of each chunk, and compressed rows over the places of its images, chunk after chunk.
    chunks: Array
    reader_starts: Array
    places: Array
    weights: Array
