"""True distances from places to the nearest of a layer's segments, wherever on Earth they are."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.spatial import KDTree

from assetrisk.common.arrays import NONE, Codes, Floats
from assetrisk.geo import earth
from assetrisk.geo.edges import Chain
from assetrisk.geo.shapes import Shapes

# A distance is proved to be within this of the least: in metres, or as a share of itself if that is more.
_TOLERANCE_M, _TOLERANCE_SHARE = 0.01, 1e-5
# Shorter steps prove an answer sooner, and take more memory.
_SHORTEST_STEP_M, _MOST_STEPS_ADDED = 50, 1_500_000
_MANY_VERTICES, _NEAR_M, _FAR_TOLERANCE_M = 20_000, 1100, 1
_BATCH_PAIRS = 100_000


class Nearest:
    """From far off, thousands of a detailed line's vertices are almost equally near, and each must be tried. So beyond
    a kilometre the line is taken to the nearest metre, which leaves few.
    """

    def __init__(self, lines: list[Shapes]) -> None:
        self.lines, self.chain = lines, Chain.of(lines)
        count = len(self.chain.vertices)
        self.is_detailed = count > _MANY_VERTICES and self.chain.step_lengths.sum() / count < _SHORTEST_STEP_M / 2

    def __call__(self, places: Floats) -> tuple[Floats, Codes]:
        """Each place's distance along the ground in metres, and the feature that it is nearest to."""
        if not len(places):
            return np.zeros(0), np.zeros(0, np.int64)
        middle = earth.middle(places)
        chord_m, feature = _Search(self.chain, middle).all(places, _NEAR_M if self.is_detailed else np.inf)
        if len(far := np.flatnonzero(np.isinf(chord_m))):
            chord_m[far], feature[far] = _Search(Chain.of(self.lines, _FAR_TOLERANCE_M), middle).all(places[far])
        return earth.along_the_ground(chord_m), feature


class _Search:
    """Finds the nearest vertices, and measures to the segments on both sides of each.

    A segment of length h, with both ends at least d away, comes no nearer than √(d² − h²/4). So once the nearest k
    vertices reach far enough, no other segment can be nearer. Until then, k grows.
    """

    def __init__(self, chain: Chain, middle: Floats) -> None:
        self.middle, self.axes = middle, earth.local_axes(middle)
        chain = chain.in_steps_of(max(_SHORTEST_STEP_M, chain.step_lengths.sum() / _MOST_STEPS_ADDED))
        self.longest_m, self.is_joined, self.feature = chain.step_lengths.max(), chain.is_joined, chain.feature
        self.vertices = self.turned(chain.vertices)
        self.tree = KDTree(self.vertices, leafsize=32, balanced_tree=False, compact_nodes=False, copy_data=False)

    def turned(self, points: Floats) -> Floats:
        """The tree cuts space along its axes, and is far quicker if the ground lies along two of them."""
        return np.einsum("ij,jk->ik", points - self.middle, self.axes)

    def all(self, places: Floats, within_m: float = np.inf) -> tuple[Floats, Codes]:
        """The straight distance and the feature. It is infinite for a place with no vertex `within_m`."""
        places = self.turned(places)
        chord_m, feature = np.full(len(places), np.inf), np.full(len(places), NONE)

        def search(at: Codes) -> None:
            if within_m < np.inf:
                # A rough search is enough to tell, and is far quicker.
                at = at[np.isfinite(self.tree.query(places[at], eps=0.05, distance_upper_bound=within_m)[0])]
            chord_m[at], feature[at] = self.nearest(places[at])

        # Neighbours in turn search the same part of the tree, which is then in the processor's cache.
        order = np.argsort(np.floor(places[:, 1] / 1000) * 1e8 + places[:, 0])
        with ThreadPoolExecutor(min(8, os.cpu_count() or 1)) as pool:
            list(pool.map(search, np.array_split(order, 1 + len(order) // (_BATCH_PAIRS // 4))))
        return chord_m, feature

    def nearest(self, places: Floats, count: int = 3) -> tuple[Floats, Codes]:
        count = min(count, len(self.vertices))
        if len(places) > 1 and len(places) * count > _BATCH_PAIRS:
            first, second = (self.nearest(half, count) for half in np.array_split(places, 2))
            return np.append(first[0], second[0]), np.append(first[1], second[1])
        reach, vertex = self.tree.query(places, range(1, count + 1))
        starts = np.concatenate([vertex, vertex - 1], axis=1)
        is_segment = self.is_joined[starts]
        step = (self.vertices[(starts + 1) % len(self.vertices)] - self.vertices[starts]) * is_segment[..., None]
        offset = places[:, None] - self.vertices[starts]
        along = np.einsum("...i,...i", offset, step) / np.maximum(np.einsum("...i,...i", step, step), 1e-12)
        chords = np.where(is_segment, earth.lengths(offset - step * along.clip(0, 1)[..., None]), np.inf)
        rows, best = np.arange(len(places)), chords.argmin(axis=1)
        chord, feature = chords[rows, best], self.feature[starts[rows, best]]
        least_other = np.sqrt(np.maximum(reach[:, -1] ** 2 - self.longest_m**2 / 4, 0))
        is_open = chord - least_other > np.maximum(_TOLERANCE_M, _TOLERANCE_SHARE * chord)
        if is_open.any() and count < len(self.vertices):
            chord[is_open], feature[is_open] = self.nearest(places[is_open], 4 * count)
        return chord, feature
