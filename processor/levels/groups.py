"""Statistics of many small groups of values at once, with no loop over the groups."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from riverecho.aliases import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Groups:
    """Which of ``size`` groups each value belongs to. An empty group's statistics are NaN."""

    label: IntArray
    size: int

    @classmethod
    def by(cls, *keys: NDArray[Any]) -> Self:
        """One group for each distinct combination of keys, in the order of the keys."""
        order = np.lexsort(keys[::-1])
        changes = [key[order][1:] != key[order][:-1] for key in keys]
        return cls.cut(order, np.any(changes, axis=0))

    @classmethod
    def cut(cls, order: IntArray, breaks: BoolArray) -> Self:
        """The runs of the values taken in ``order``, given a break or none between each two."""
        label = np.zeros(len(order), dtype=np.int64)
        label[order[1:]] = np.cumsum(breaks)
        return cls(label, int(label.max(initial=-1)) + 1)

    def only(self, kept: BoolArray) -> Self:
        """The same groups with some values left out."""
        return type(self)(self.label[kept], self.size)

    @cached_property
    def count(self) -> IntArray:
        return np.bincount(self.label, minlength=self.size)

    def sum(self, values: NDArray[Any]) -> FloatArray:
        return np.bincount(self.label, values, self.size).astype(float, copy=False)

    def mean(self, values: FloatArray, weights: NDArray[Any] | None = None) -> FloatArray:
        if weights is None:
            return ratio(self.sum(values), self.count)
        return ratio(self.sum(np.where(weights > 0, values, 0) * weights), self.sum(weights))

    def first(self, values: NDArray[Any]) -> NDArray[Any]:
        """One value of each group, which must not be empty."""
        return values[self._first]

    def rank(self, values: FloatArray) -> IntArray:
        """Each value's place in its group, from 0 for the lowest."""
        order = self._order(values)
        rank = np.empty_like(order)
        rank[order] = np.arange(order.size) - self._start[self.label[order]]
        return rank

    def quantiles(self, values: FloatArray, *shares: float) -> list[FloatArray]:
        ordered = np.append(values[self._order(values)], np.nan)
        found = []
        for share in shares:
            place = np.where(self.count > 0, self._start + share * (self.count - 1), values.size)
            low, high = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
            found.append(low + (high - low) * (place % 1))
        return found

    def median(self, values: FloatArray) -> FloatArray:
        return self.quantiles(values, 0.5)[0]

    def densest(self, values: FloatArray, width: FloatArray) -> BoolArray:
        """The values in the interval of each group's ``width`` that holds most of them."""
        order = self._order(values)
        scaled = (values / width[self.label])[order]
        # Laid end to end, with wide gaps shortened, all groups can be searched at once.
        steps = np.where(np.diff(self.label[order]) != 0, 2, np.minimum(np.diff(scaled), 2))
        place = np.empty(order.size)
        place[order] = np.cumsum(np.insert(steps, 0, 0)[: order.size])
        held = np.searchsorted(place[order], place + 1, side="right")
        held -= np.searchsorted(place[order], place)
        start = self.mean(place, self.rank(place / (2 * place.size) - held) == 0)[self.label]
        return (place >= start) & (place <= start + 1)

    def slope(self, x: FloatArray, y: FloatArray, weights: NDArray[Any]) -> FloatArray:
        """Of the least-squares line through each group; NaN where ``x`` does not vary."""
        dx = x - self.mean(x, weights)[self.label]
        dy = y - self.mean(y, weights)[self.label]
        return ratio(self.mean(dx * dy, weights), self.mean(dx**2, weights))

    def _order(self, values: FloatArray) -> IntArray:
        """By group and then by value. Two plain sorts are quicker than one ``lexsort``."""
        place = np.empty(values.size, np.int64)
        place[np.argsort(values)] = np.arange(values.size)
        return np.argsort(self.label * values.size + place)

    @cached_property
    def _first(self) -> IntArray:
        return np.unique(self.label, return_index=True)[1]

    @cached_property
    def _start(self) -> IntArray:
        return np.cumsum(self.count) - self.count


def ratio(top: NDArray[Any], bottom: NDArray[Any]) -> FloatArray:
    """``top / bottom``, and NaN unless ``bottom`` is positive."""
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom > 0)
