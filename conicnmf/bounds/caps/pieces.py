"""A certificate's numbers as text: zigzag varints, deflated, in base64."""

import base64
import zlib

import numpy as np

from conicnmf.bounds.caps.regions import Wholes

# The places of a number's digits, of seven bits each. None needs more.
_DIGITS = np.arange(5)


def encode(numbers: Wholes) -> str:
    rest = ((numbers << 1) ^ (numbers >> 63))[:, None] >> 7 * _DIGITS
    digits = (rest & 127 | (rest > 127) << 7).astype(np.uint8)
    data = digits[(rest > 0) | (_DIGITS == 0)].tobytes()
    return base64.b64encode(zlib.compress(data, level=4)).decode()
