"""A small table of data with gaps, and the spectra that it was mixed from."""

import numpy as np
import pandas as pd

_DRAW = np.random.default_rng(3)
SPECTRA = pd.DataFrame(
    _DRAW.random((2, 16)) ** 3 + 0.05, ["salt", "<b>dye"], [f"w{n}" for n in range(16)]
)
WHOLE = pd.DataFrame(_DRAW.random((24, 2)) ** 2 @ SPECTRA.to_numpy(), columns=SPECTRA.columns)
WHOLE = (WHOLE + _DRAW.normal(0, 0.003, WHOLE.shape)).abs().round(4).rename(index="s{}".format)
GAPPY = WHOLE.mask(_DRAW.random(WHOLE.shape) < 0.1)
WEIGHTS = (1 / (0.1 + WHOLE)).round(2)
# Only its labels show how it fits.
SHUFFLED = SPECTRA.iloc[:, ::-1].T
