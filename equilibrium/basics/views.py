"""Attributes of an immutable value that are built only when someone reads them."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar


class WithViews:
    """Unlike a cached property, a view can also be a field of a dataclass, and be given outright."""

    _VIEWS: ClassVar[Mapping[str, Callable[[Any], Any]]] = {}

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name not in self._VIEWS:
                raise AttributeError(
                    f"{type(self).__name__!r} object has no attribute {name!r}", name=name, obj=self
                )
            view = vars(self)[name] = self._VIEWS[name](self)
            return view
