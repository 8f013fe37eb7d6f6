"""A certificate's numbers as text: zigzag varints, deflated, in base64."""

import base64
import zlib
from collections.abc import Iterable

import numpy as np

from conicnmf.bounds.caps.regions import Wholes

# Of seven bits each. No number needs more.
_DIGITS = np.arange(5)
# Neighbours are merged while their text is shorter together. Short pieces deflate badly.
SHORT = 8000


def encode(numbers: Wholes) -> str:
    rest = ((numbers << 1) ^ (numbers >> 63))[:, None] >> 7 * _DIGITS
    digits = (rest & 127 | (rest > 127) << 7).astype(np.uint8)
    return _packed(digits[(rest > 0) | (_DIGITS == 0)].tobytes())


def merged(pieces: Iterable[str]) -> list[str]:
    groups: list[list[str]] = []
    length = SHORT
    for piece in pieces:
        length += len(piece)
        if length > SHORT:
            groups.append([])
            length = len(piece)
        groups[-1].append(piece)
    return [_packed(b"".join(map(_unpacked, group))) if group[1:] else group[0] for group in groups]


def _packed(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, level=4)).decode()


def _unpacked(piece: str) -> bytes:
    return zlib.decompress(base64.b64decode(piece))
