"""Components grouped by their coupling matrices, and how far each group is one class (the paper's section 2.4)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from analysis.errors import InputError, require
from analysis.types import Array

from .decomposition import Component
from .iclabel import CLASSES


@dataclass(frozen=True)
class Cluster:
    """A group of components, from one or many participants."""

    components: tuple[Component, ...]

    @property
    def standardised(self) -> Array:
        """Equation 2: each cell's mean r over its SD across members. NaN on the diagonal, and for a lone member."""
        matrices = np.array([component.coupling.r for component in self.components])
        z = np.full(matrices.shape[1:], np.nan)
        if len(matrices) > 1:
            spread = matrices.std(axis=0, ddof=1)
            np.divide(matrices.mean(axis=0), spread, out=z, where=spread > 1e-12)
        return z

    @property
    def suggested(self) -> str:
        """The class that is suggested for most members."""
        return Counter(component.suggestion.kind for component in self.components).most_common(1)[0][0]

    @property
    def shares(self) -> dict[str, float]:
        """A row of Table 1: the share of the model-labelled members in each ICLabel class. Empty if there are none."""
        kinds = [component.iclabel.kind for component in self.components if component.iclabel]
        return {kind: kinds.count(kind) / len(kinds) for kind in CLASSES} if kinds else {}

    @property
    def consistency(self) -> float | None:
        """The largest of the `shares`. Over all components together, it is the paper's chance level."""
        return max(self.shares.values(), default=None)


def cluster_components(components: Sequence[Component], *, n_clusters: int = 8, seed: int = 0) -> tuple[Cluster, ...]:
    """K-means on the upper triangles of the coupling matrices. The largest cluster comes first."""
    upper = np.array([each.coupling.r[np.triu_indices_from(each.coupling.r, k=1)] for each in components])
    n_distinct = len({row.tobytes() for row in upper})
    if not 1 <= n_clusters <= n_distinct:
        raise InputError(f"{n_distinct} components cannot form {n_clusters} clusters. Ask for 1 to {n_distinct}.")
    k_means = require("sklearn.cluster", extra="components").KMeans(n_clusters, n_init=20, random_state=seed)
    with threadpool_limits(1):
        labels = k_means.fit_predict(upper)
    groups = (np.flatnonzero(labels == label) for label, _ in Counter(labels).most_common())
    return tuple(Cluster(tuple(components[k] for k in group)) for group in groups)
