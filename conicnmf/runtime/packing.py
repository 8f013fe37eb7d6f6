"""Arrays of floats as text, for the JSON that a job stores. Lists would be larger and slower."""

import base64
import io
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator


def pack(array: NDArray[Any]) -> str:
    np.save(file := io.BytesIO(), array)
    return base64.b64encode(file.getbuffer()).decode()


def unpack(text: str) -> NDArray[Any]:
    return np.load(io.BytesIO(base64.b64decode(text)))


# As the type of a field in a step's state.
Packed = Annotated[NDArray[Any], PlainValidator(unpack), PlainSerializer(pack)]
