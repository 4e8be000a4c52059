"""Merging the parties of a large market into as many nodes as a screen can hold."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from equilibrium.toolkit import Array


@dataclass(frozen=True)
class Groups:
    """The nodes of one column. `members` holds the parties of each, the largest first."""

    names: Sequence[str]
    members: Sequence[Sequence[int]]

    def __len__(self) -> int:
        return len(self.members)

    @property
    def merged(self) -> bool:
        return len(self.members) < len(self.names)

    @cached_property
    def labels(self) -> list[tuple[str, str]]:
        """For each node, its largest party's name and how many more it holds."""
        return [
            (self.names[first], f" (+{len(rest):,}\N{NO-BREAK SPACE}more)" if rest else "")
            for first, *rest in self.members
        ]

    @cached_property
    def node_of(self) -> np.ndarray:
        """Each party's node."""
        nodes = np.empty(len(self.names), np.intp)
        nodes[self._layout[0]] = np.arange(len(self)).repeat([len(members) for members in self.members])
        return nodes

    def total(self, values: ArrayLike) -> Array:
        """Sum along the first axis, by node."""
        order, edges = self._layout
        return np.add.reduceat(np.asarray(values)[order], edges, dtype=float)

    def mean(self, values: Array) -> Array:
        return self.total(values) / [len(members) for members in self.members]

    @cached_property
    def _layout(self) -> tuple[np.ndarray, np.ndarray]:
        return np.concatenate(self.members), np.cumsum([0, *map(len, self.members[:-1])])


def group(names: Sequence[str], volumes: Array, most: int, featured: Collection[str] = ()) -> Groups:
    """At most `most` nodes of similar volume. Large parties and `featured` ones keep a node of their own."""
    if len(names) <= most:
        return Groups(names, [[index] for index in range(len(names))])
    by_size = np.argsort(-volumes, kind="stable").tolist()
    alone = [index for index in by_size if names[index] in featured][: most - 2]
    members = [[index] for index in alone]
    waiting = [index for index in by_size if index not in alone]
    for nodes_left in range(most - len(members), 1, -1):
        running = np.cumsum(volumes[waiting])
        count = 1 + int(np.abs(running - running[-1] / nodes_left).argmin())
        count = min(count, len(waiting) - nodes_left + 1)
        members.append(waiting[:count])
        waiting = waiting[count:]
    return Groups(names, [*members, waiting])
