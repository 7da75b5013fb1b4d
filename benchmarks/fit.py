"""A fit with its intervals, beside lifelines and ReLife, each on data already in memory."""

import os
import sys
import time
import warnings
from pathlib import Path
from statistics import median

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd
from lifelines import LogNormalAFTFitter, WeibullAFTFitter, WeibullFitter
from relife.lifetime_models import Weibull
from tabulate import tabulate

from monitor.learning.life_fit import describe, rank
from monitor.learning.life_table import read_life_table

_FITS = {
    "bearing_cage": {"law": "weibull"},
    "power_transformer": {"law": "weibull"},
    "device_a": {"law": "lognormal", "arrhenius": ["celsius"]},
    "insulating_fluid": {"law": "weibull", "power": ["kilovolts"]},
}


def main():
    if not os.environ.get("PHF_OUTSIDE_CASES"):
        sys.exit("this benchmark needs PHF_OUTSIDE_CASES")
    warnings.simplefilter("ignore")
    folder = Path(os.environ["PHF_OUTSIDE_CASES"]).parent / "life-data"
    rows = [_row(folder / f"{name}.csv", options) for name, options in _FITS.items()]
    headers = ["data", "ms", "lifelines ms", "times faster", "ReLife ms", "times faster"]
    print(tabulate(rows, headers, "github", floatfmt=".1f"))


def _row(path, options):
    table, frame = read_life_table(path), pd.read_csv(path)
    ours, fit = _timed(lambda: describe(rank(table, **options)))
    theirs, peer = _timed(_lifelines(frame))
    assert abs(peer.log_likelihood_ - fit.log_likelihood) < 1e-3
    row = [path.stem, ours, theirs, theirs / ours]
    if not table.factors:  # ReLife takes no counts, so each unit gets a row
        units = frame.loc[frame.index.repeat(frame["count"])]
        data = units.stop.to_numpy(float), units.failed.to_numpy(bool), units.start.to_numpy(float)
        theirs, peer = _timed(lambda: Weibull().fit(*data))
        assert abs(peer.get_params()[0] / fit.parameters["shape"].estimate - 1) < 0.01
        row += [theirs, theirs / ours]
    return row


def _lifelines(frame):
    if "celsius" in frame:
        fitter, stress = LogNormalAFTFitter, 11604.518 / (frame.celsius + 273.15)
    elif "kilovolts" in frame:
        fitter, stress = WeibullAFTFitter, np.log(frame.kilovolts)
    else:
        return lambda: WeibullFitter().fit(frame.stop, frame.failed, entry=frame.start, weights=frame["count"])
    data = frame[["stop", "failed", "count"]].assign(stress=stress - stress.mean())
    return lambda: fitter().fit(data, "stop", "failed", weights_col="count")


def _timed(call):
    """The median processor time in milliseconds, after one call to warm up, and the result."""
    result, times = call(), []
    for _ in range(9):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return 1e3 * median(times), result


if __name__ == "__main__":
    main()
