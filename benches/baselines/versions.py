"""Prints what the baselines in Python run on, down to the kernel that BLAS chose for this CPU."""

import platform

import numpy
import sklearn
from threadpoolctl import threadpool_info

blas = {
    f"{pool['internal_api']} {pool['version']} ({pool.get('architecture', 'kernel not known')})"
    for pool in threadpool_info()
    if pool["user_api"] == "blas"
}
names = f"Python {platform.python_version()}", f"NumPy {numpy.__version__}", f"scikit-learn {sklearn.__version__}"
print(*names, *sorted(blas), sep=", ")
