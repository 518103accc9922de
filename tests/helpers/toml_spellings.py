"""The same data in any of the ways that TOML can spell it, with a numbered comment on each line."""

import itertools
import json
import re


def spelt(document, rng):
    serial = itertools.count()
    lines = _block([], document, rng)
    notes = [f"  # note {next(serial)}, with \"' = [ {{" for _ in lines]
    return "".join(
        f"{rng.choice(['', '  ', chr(9)])}{line}{note}\n{rng.choice(['', '', chr(10)])}"
        for line, note in zip(lines, notes, strict=True)
    )


def _key(keys, rng):
    def part(key):
        bare = [key] * 4 if re.fullmatch(r"[\w-]+", key, re.ASCII) else []
        escaped = f'"\\u{ord(key[0]):04x}{json.dumps(key[1:])[1:]}'
        return rng.choice([*bare, json.dumps(key), f"'{key}'", escaped])

    return rng.choice([".", ".", " . "]).join(map(part, keys))


def _assignment(keys, value, rng):
    return _key(keys, rng) + rng.choice([" = ", "=", "\t=  "]) + _value(value, rng)


def _value(value, rng):
    if isinstance(value, dict):
        entries = [_assignment(*each, rng) for each in _flattened([], value, rng)]
        rng.shuffle(entries)
        return rng.choice(["{ %s }", "{%s}"]) % rng.choice([", ", ","]).join(entries)
    if isinstance(value, list):
        items = [_value(each, rng) for each in value]
        if rng.random() < 0.3:
            return "[\n" + "".join(f"  {item},  # in a list ] }}\n" for item in items) + "]"
        return f"[{', '.join(items)}]"
    if isinstance(value, str):
        quoted = json.dumps(value)
        return rng.choice([quoted, quoted, f"'{value}'", f'""{quoted}""', f"'''\n{value}'''"])
    return rng.choice([f"{value}", f"+{value}"]) if value > 0 else f"{value}"


def _flattened(keys, table, rng):
    """Each inner table is either one value, or dotted keys."""
    for key, value in table.items():
        if isinstance(value, dict) and rng.random() < 0.5:
            yield from _flattened([*keys, key], value, rng)
        else:
            yield [*keys, key], value


def _block(path, table, rng, is_item=False):
    """The lines of a table, and then those of the inner ones that have their own headers."""
    entries, headed = [], []

    def sort(keys, inner):
        for key, value in inner.items():
            at, form = [*keys, key], rng.choice(["header", "dotted", "inline"])
            if isinstance(value, dict) and form == "dotted":
                sort(at, value)
            elif isinstance(value, dict) and form == "header":
                headed.append([_block([*path, *at], value, rng)])
            elif isinstance(value, list) and isinstance(value[0], dict) and form != "inline":
                headed.append([_block([*path, *at], each, rng, is_item=True) for each in value])
            else:
                entries.append(_assignment(at, value, rng))

    sort([], table)
    rng.shuffle(entries)
    # The items of a list stay in their order, but other tables may come between them.
    turns = [queue for queue in headed for _ in queue]
    rng.shuffle(turns)
    blocks = [queue.pop(0) for queue in turns]
    if not path:
        return entries + _anywhere(blocks, rng)
    inner = [line for block in blocks for line in block]
    if is_item:
        return [f"[[{_key(path, rng)}]]", *entries, *inner]
    own = [f"[{_key(path, rng)}]", *entries] if entries or rng.random() < 0.5 else []
    has_dotted_keys = any(isinstance(each, dict) for each in table.values()) and entries
    return inner + own if not has_dotted_keys and rng.random() < 0.3 else own + inner


def _anywhere(blocks, rng):
    """Each block is cut at its headers, and the pieces of different blocks are interleaved."""
    queues = {}
    for block in blocks:
        is_list = block[0].startswith("[[")
        pieces = queues.setdefault("lists" if is_list else len(queues), [])
        for line in block:
            if line.startswith("["):
                pieces.append([])
            pieces[-1].append(line)
    turns = [queue for queue in queues.values() for _ in queue]
    rng.shuffle(turns)
    return [line for queue in turns for line in queue.pop(0)]
