import numpy as np


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]
