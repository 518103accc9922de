"""Every public name, signature, command and option, one a line.

After adding to them: python tests/surface.py > tests/surface.txt
"""

import inspect

import typer

import tlnet as tl
from tlnet.cli.app import app_with

# Users receive these but do not make them, so their constructors may change.
RESULTS = {tl.Design, tl.Optimum, tl.Verdict, tl.Yield}
RESULTS |= {tl.Along, tl.Excitation, tl.FieldSolution, tl.Transient}


def signature(function):
    """Without annotations, which may be made more exact."""
    try:
        found = inspect.signature(function)
    except ValueError:
        return ""
    kept = [
        each.replace(annotation=each.empty)
        for name, each in found.parameters.items()
        if name != "self" and not name.startswith("_")
    ]
    return str(inspect.Signature(kept))


def members(name, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("tlnet")]
    names = {key for base in ours for key in (*vars(base), *vars(base).get("__annotations__", ()))}
    for key in sorted(key for key in names if not key.startswith("_")):
        value = getattr(cls, key, None)
        is_method = inspect.isroutine(value) and callable(value)
        yield f"{name}.{key}{signature(value) if is_method else ''}"


def exported(module=tl, prefix="tl"):
    """The full name and the object of everything in `__all__`, and in that of each module in it."""
    for name in module.__all__:
        thing, full = getattr(module, name), f"{prefix}.{name}"
        if inspect.ismodule(thing):
            yield from exported(thing, full)
        else:
            yield full, thing


def python_names():
    for full, thing in exported():
        if inspect.isclass(thing) and issubclass(thing, Exception):
            yield f"{full}: {', '.join(base.__name__ for base in thing.__bases__)}"
        elif inspect.isclass(thing):
            yield full + ("" if thing in RESULTS else signature(thing))
            yield from members(full, thing)
        else:
            yield full + (signature(thing) if callable(thing) else "")


def commands(command, words):
    for parameter in command.params:
        spelling = "/".join(parameter.opts) + " (required)" * parameter.required
        default = "" if parameter.default in (None, False) else f" = {parameter.default}"
        yield f"{words}: {spelling}{'' if parameter.required else default}"
    for name, inner in sorted(getattr(command, "commands", {}).items()):
        yield from commands(inner, f"{words} {name}")


def surface():
    return [*python_names(), *commands(typer.main.get_command(app_with()), "tlnet")]


if __name__ == "__main__":
    print(*surface(), sep="\n")
