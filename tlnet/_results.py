"""A list and a tuple of results. They differ from plain ones only in how a notebook shows them."""

from __future__ import annotations

from typing import Any, TypeVar

from tlnet._notebook import show_in_notebooks

_Item = TypeVar("_Item")


class ResultList(list[_Item]):
    """A list that a notebook shows as one table, or as a row of pictures. So is a slice of it."""

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return ResultList(found) if isinstance(index, slice) else found


class ResultTuple(tuple[_Item, ...]):
    """A tuple that a notebook shows as it shows a `ResultList`."""

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return ResultTuple(found) if isinstance(index, slice) else found


show_in_notebooks(ResultList, ResultTuple)
