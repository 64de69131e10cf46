"""NRQM's three random forests and their blend, read from the authors' MAT file."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

FEATURE_COUNTS = (18, 45, 75)
#: A forest's first fields. pyiqa takes them by position, so that is what counts where the names differ.
_FIELDS = ("lDau", "rDau", "nodestatus", "nrnodes", "upper", "avnode", "mbest")


class Forest(NamedTuple):
    """Arrays of nodes x trees. Children and features count from 1, and a leaf's left child is 0."""

    left: np.ndarray
    right: np.ndarray
    feature: np.ndarray
    #: A split's threshold, or a leaf's answer.
    value: np.ndarray

    def predict(self, features: np.ndarray) -> float:
        """The mean of the trees' answers. All trees take each step together."""
        trees = np.arange(self.left.shape[1])
        nodes = np.zeros_like(trees)
        walking = trees
        while len(walking := walking[self.left[nodes[walking], walking] != 0]):
            at = nodes[walking], walking
            goes_left = features[self.feature[at] - 1] <= self.value[at]
            nodes[walking] = np.where(goes_left, self.left[at], self.right[at]) - 1
        return self.value[nodes, trees].mean()


class Blend(NamedTuple):
    forests: list[Forest]
    #: An intercept, then a weight for each forest.
    weights: np.ndarray

    def predict(self, features: list[np.ndarray]) -> float:
        answers = [forest.predict(some) for forest, some in zip(self.forests, features, strict=True)]
        return float(self.weights @ [1, *answers])


def read_blend(path: Path) -> Blend:
    """The forests may lie in a 1x3 cell or a 3x1 one. A damaged file raises whatever it leads to."""
    from scipy.io import loadmat

    with path.open("rb") as file:
        model = loadmat(file, variable_names=["model"])["model"].flat[0]
    weights = model["linear"].astype(np.float64).ravel()
    if (model["rf"].size, len(weights)) != (3, 4) or not np.isfinite(weights).all():
        raise ValueError("it does not hold three forests and four weights")
    structs = (cell.flat[0] for cell in model["rf"].flat)
    return Blend([_forest(*pair) for pair in zip(structs, FEATURE_COUNTS, strict=True)], weights)


def _forest(struct: np.void, feature_count: int) -> Forest:
    """In under half the file's memory. Each array is let go as soon as it has been copied."""
    names = struct.dtype.names or ()
    names = _FIELDS if set(_FIELDS) <= set(names) else names[: len(_FIELDS)]
    left, right, _, _, threshold, answer, feature = (struct[name] for name in names)
    for name in names:
        struct[name] = 0
    nodes = int(max(1, left.max(), right.max()))  # the arrays have room for the largest possible tree
    splits, own = left[:nodes] != 0, np.arange(1, nodes + 1)[:, None]
    # Children follow their parents, so every walk ends.
    sound = (left[:nodes] > own) & (right[:nodes] > own)
    sound &= (feature[:nodes] >= 1) & (feature[:nodes] <= feature_count)
    if (splits & ~sound).any():
        raise ValueError("a tree has a child or a feature out of range")
    index = np.min_scalar_type(nodes)
    left, right = left[:nodes].astype(index), right[:nodes].astype(index)
    feature = feature[:nodes].astype(np.uint8)
    return Forest(left, right, feature, np.where(splits, threshold[:nodes], answer[:nodes]))
