"""A layout as a file, for KiCad, the board maker or a drawing program."""

from __future__ import annotations

import importlib
from pathlib import Path

from tlnet._files import PathLike, as_path, write_atomically
from tlnet.board.artwork import Artwork
from tlnet.board.files.chips import warn_of_parts_that_are_no_chips
from tlnet.errors import FileAccessError, located

# Each module has `encoded(artwork, name)`, and is imported only when it is needed.
_MODULES = {
    ".kicad_mod": "kicad_footprint",
    ".kicad_pcb": "kicad_board",
    ".zip": "gerber",
    ".dxf": "dxf",
    ".svg": "svg",
}
SUFFIXES = tuple(_MODULES)


def layout_path(path: PathLike) -> Path:
    """The path of a layout's file. It is refused unless its suffix names a format."""
    if (file := as_path(path)).suffix.lower() not in SUFFIXES:
        raise FileAccessError(
            f"cannot write {file}: a layout's file must end in {', '.join(SUFFIXES[:-1])} or "
            f"{SUFFIXES[-1]}; the .zip holds Gerber and drill files"
        )
    return file


def write(artwork: Artwork, path: PathLike) -> Path:
    file = layout_path(path)
    module = importlib.import_module(f"{__name__}.{_MODULES[file.suffix.lower()]}")
    with located(file.name):
        content = module.encoded(artwork, file.stem)
        warn_of_parts_that_are_no_chips(artwork)
    write_atomically(file, [content])
    return file
