"""MkDocs hooks that add the README, and an API reference made from each package's `__all__`."""

import functools
import inspect
import json
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import tlnet

README = Path(__file__).parents[1] / "README.md"

# `tlnet` itself exports too much for one page, so its names go by the package that defines them.
TOPICS = {
    "circuit": "Circuits",
    "parts": "Parts",
    "network": "Networks",
    "tuning": "Goals, tuning and yield",
    "board": "Layouts",
    "design": "Design files",
    "errors": "Errors",
}
USUAL_TOPIC = "circuit"


def exports(module: ModuleType) -> dict[str, Any]:
    """Functions come first, as that is where a reader starts."""
    things = {name: getattr(module, name) for name in module.__all__ if not name.startswith("_")}
    return dict(
        sorted(things.items(), key=lambda each: (inspect.isclass(each[1]), each[0].lower()))
    )


def modules(module: ModuleType) -> Iterator[ModuleType]:
    for thing in exports(module).values():
        if inspect.ismodule(thing):
            yield thing
            yield from modules(thing)


def members(cls: type) -> list[str]:
    """Its methods and properties, without those that a public base class already shows."""
    public = [thing for each in (tlnet, *modules(tlnet)) for thing in exports(each).values()]
    shown = {base for each in cls.__mro__[1:] if each in public for base in each.__mro__}
    own = (
        base for base in cls.__mro__ if base.__module__.startswith("tlnet") and base not in shown
    )
    kinds = (property, functools.cached_property, classmethod, staticmethod)
    return sorted(
        {
            name
            for base in own
            for name, member in vars(base).items()
            if name[0] != "_" and (inspect.isfunction(member) or isinstance(member, kinds))
            # An override without a docstring of its own has nothing to add.
            if member.__doc__ or not any(name in vars(each) for each in shown)
        }
    )


def entry(path: str, thing: Any) -> str:
    options: dict[str, Any] = {
        "heading": re.sub("^tlnet", "tl", path),
        "show_attribute_values": False,
    }
    options["toc_label"] = path.rpartition(".")[2]
    if inspect.isclass(thing):
        options["members"] = members(thing)
        # A result is received, not made, so its arguments would only mislead.
        options["merge_init_into_class"] = "Args:" in (thing.__doc__ or "")
    return f"::: {path}\n    options: {json.dumps(options)}\n"


def topic_of(thing: Any) -> str:
    package = thing.__module__.split(".")[1]
    return "parts" if package == "media" else package if package in TOPICS else USUAL_TOPIC


@functools.cache
def api_pages() -> dict[str, str]:
    """The Markdown of each page, by its path."""
    pages = {topic: [f"# {title}\n"] for topic, title in TOPICS.items()}
    for name, thing in exports(tlnet).items():
        if not inspect.ismodule(thing):
            pages[topic_of(thing)].append(entry(f"tlnet.{name}", thing))
    for module in modules(tlnet):
        path = module.__name__
        options = {"members": False, "show_root_heading": False, "show_root_toc_entry": False}
        page = [
            f"# {path.replace('tlnet', 'tl')}\n",
            f"::: {path}\n    options: {json.dumps(options)}\n",
        ]
        things = exports(module).items()
        page += [
            entry(f"{path}.{name}", each) for name, each in things if not inspect.ismodule(each)
        ]
        pages[path.removeprefix("tlnet.")] = page
    return {f"api/{name}.md": "\n".join(page) for name, page in pages.items()}


def on_config(config: MkDocsConfig) -> None:
    config.nav.append({"Python API": list(api_pages())})


def on_files(files: Files, config: MkDocsConfig) -> None:
    # The README's links lead into docs/, which is the root here. Other files are not on the site.
    readme = re.sub(r"\[([^]]+)\]\((?!docs/|#|https?:)[^)]+\)", r"\1", README.read_text("utf-8"))
    for path, content in ({"index.md": readme.replace("](docs/", "](")} | api_pages()).items():
        files.append(File.generated(config, path, content=content))
