"""Reading a state vector from a .npy file."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

import qalgebra as qa

Vector = NDArray[Any]

MOST_BYTES = 1 << 20
NORM_TOLERANCE = 1e-6
"""Wide enough for single precision."""

_SAVE = "Write the amplitudes with numpy.save."


def read_vector(path: str, qubits: int) -> Vector:
    try:
        with open(path, "rb") as file:
            content = file.read(MOST_BYTES)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise qa.InputError(f"Cannot read {path}: {cause}. Check the path.") from None
    # The header is judged first, because loading allocates whatever size it claims.
    shape, dtype = _header(path, content)
    if dtype.kind not in "iufc":
        raise qa.InputError(f"{path} holds values of type {dtype}, not numbers. {_SAVE}")
    if math.prod(shape) != 2**qubits or 2**qubits not in shape:
        raise qa.InputError(
            f"{path} has the wrong size: its shape is {shape}, but {qubits} terminals need a "
            f"vector of {2**qubits} amplitudes. Name one terminal for each qubit."
        )
    try:
        stored = np.load(io.BytesIO(content), allow_pickle=False)
    except ValueError:
        raise qa.InputError(f"{path} is cut short or damaged. {_SAVE}") from None
    with np.errstate(all="ignore"):
        vector: Vector = stored.astype(complex).ravel()
        norm = np.linalg.norm(vector)
    if not np.isfinite(vector).all():
        raise qa.InputError(f"{path} holds NaN or infinity. Give finite amplitudes.")
    if not abs(norm - 1) <= NORM_TOLERANCE:
        raise qa.InputError(
            f"The vector in {path} has norm {norm:.9g}, not 1. Divide it by its norm."
        )
    return vector


def _header(path: str, content: bytes) -> tuple[tuple[int, ...], np.dtype[Any]]:
    stream, npy = io.BytesIO(content), np.lib.format
    try:
        is_first = npy.read_magic(stream) == (1, 0)
        read = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, _, dtype = read(stream)
    except Exception:  # numpy evaluates the header as a literal, which fails in many ways.
        raise qa.InputError(f"{path} is not a .npy file, or is damaged. {_SAVE}") from None
    return shape, dtype
