"""An exact two-label graph cut on the pixel grid, by SciPy's maximum flow."""

import numpy as np


def minimum_cut(gains: np.ndarray, border_cost: int) -> np.ndarray:
    """The set of pixels with the largest sum of `gains`, less `border_cost` for each edge that leaves it.

    `gains` is (H, W) of whole numbers, and edges join 4-neighbours. Of equal sets the smallest is returned.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    decisive = 4 * border_cost + 1  # more changes nothing, and might overflow
    gain = gains.clip(-decisive, decisive).astype(np.int32).ravel()
    source, sink = gain.size, gain.size + 1
    grid = np.arange(gain.size, dtype=np.int32).reshape(gains.shape)
    near = np.concatenate([grid[:, :-1].ravel(), grid[:-1].ravel()])
    far = np.concatenate([grid[:, 1:].ravel(), grid[1:].ravel()])
    winners, losers = grid.ravel()[gain > 0], grid.ravel()[gain < 0]
    tails = np.concatenate([near, far, np.full_like(winners, source), losers])
    heads = np.concatenate([far, near, winners, np.full_like(losers, sink)])
    capacities = np.concatenate([np.full(2 * len(near), border_cost, np.int32), gain[winners], -gain[losers]])
    graph = csr_array((capacities, (tails, heads)), shape=(sink + 1, sink + 1))

    unsaturated = (graph - maximum_flow(graph, source, sink).flow) > 0
    chosen = np.zeros(sink + 1, bool)
    chosen[breadth_first_order(unsaturated, source, return_predecessors=False)] = True
    return chosen[:source].reshape(gains.shape)
