# SPDX-License-Identifier: LGPL-2.1-or-later
"""Holds what gst-inspect-1.0 says of our elements against their reference, and against stock."""
import os
import re
import tempfile
from dataclasses import dataclass, field
from functools import cache, partial

from tap import ROOT, Skip, equal, main, plugin_file, run

COMPANIONS = ["oggparse", "oggaviparse", "ogmaudioparse", "ogmvideoparse", "ogmtextparse"]
ELEMENTS = ["oggdemux", "oggmux", *COMPANIONS]
TYPES = {"Boolean": "boolean", "Unsigned Integer": "uint", "Unsigned Integer64": "uint64"}
DIRECTIONS = {"SINK": "sink", "SRC": "source"}
PROPERTY = re.compile(r"^ +([\w-]+) *: .*\n +flags: (.*)\n +(.*)", re.M)


@dataclass
class Element:
    rank: str
    interfaces: set = field(default_factory=set)
    pads: dict = field(default_factory=dict)  # name: (direction, presence)
    caps: dict = field(default_factory=dict)  # pad's name: [(media type, {field: value})]
    properties: dict = field(default_factory=dict)  # name: (type, default)
    pad_properties: dict = field(default_factory=dict)
    access: dict = field(default_factory=dict)  # property's name: (flags, range)


def find(pattern, text):
    found = re.search(pattern, text)
    assert found, f"{pattern} is not in:\n{text}"
    return found


def section(text, title):
    found = re.search(rf"^{title}:\n(.*?)(?=^\S|\Z)", text, re.M | re.S)
    return found[1] if found else ""


def inspected_caps(block):
    caps: list = []
    for line in find(r"Capabilities:\n((?: {6}.*\n)+)", block)[1].splitlines():
        name, is_field, value = line.strip().partition(": ")
        if is_field:
            caps[-1][1][name] = value
        else:
            caps.append((name, {}))
    return caps


def inspected_properties(text):
    properties = {}
    for name, _, kind in PROPERTY.findall(text):
        boxed = re.search(r'of type "(\w+)"', kind)
        default = re.search(r"Default: (\S+)", kind)
        properties[name] = (boxed[1] if boxed else TYPES.get(kind.split(".")[0], kind),
                            default[1] if default else "none")
    return {name: value for name, value in properties.items() if name not in ("name", "parent")}


def inspect(name, env=None):
    text = run("gst-inspect-1.0", "--no-colors", name, env=env)
    properties = section(text, "Element Properties")
    element = Element(find(r"Rank +(\w+)", text)[1],
                      set(section(text, "Implemented Interfaces").split()),
                      properties=inspected_properties(properties))
    for key, flags, kind in PROPERTY.findall(properties):
        element.access[key] = (set(flags.split(", ")), re.findall(r"Range: \S+ - \S+", kind))

    for block in re.split(r"^  (?=\w+ template:)", section(text, "Pad Templates"), flags=re.M)[1:]:
        direction, pad, presence = find(r"(\w+) template: '(.*)'\n.*: (.*)", block).groups()
        element.pads[pad] = (DIRECTIONS[direction], presence.lower())
        element.caps[pad] = inspected_caps(block)
        element.pad_properties.update(inspected_properties(block))
    assert element.pads, f"no pad templates in:\n{text}"
    return element


def rows(page, heading):
    """The rows of the table whose first column has that heading."""
    table = re.search(rf"^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", page, re.M)
    return [[cell.strip() for cell in row.split("|")[1:-1]]
            for row in (table[1].splitlines() if table else [])]


def documented_properties(page, heading):
    return {name.strip("`"): (kind.removesuffix(" ns"), default or "none")
            for name, kind, default, _ in rows(page, heading)}


def check_caps(cell, caps):
    names = {name for name, _ in caps}
    riff = re.search(r"the RIFF (\w+) formats", cell)
    if riff:
        assert f"{riff[1]}/mpeg" in names and f"{riff[1]}/x-raw" in names, names
    else:
        equal({"ANY"} if cell.startswith("any") else set(re.findall(r"`(\w+/[^`,]+)", cell)), names)


def check_page(name):
    page = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    element = inspect(name)
    templates = {row[0].strip("`"): row[1:] for row in rows(page, "Template")}
    interfaces = re.search(r"It implements ([^.]*)\.", page)

    equal(re.findall(r"Rank (\w+)", page), [element.rank])
    equal(set(re.findall(r"Gst\w+", interfaces[1] if interfaces else "")), element.interfaces)
    equal({pad: tuple(row[:2]) for pad, row in templates.items()}, element.pads)
    for pad, row in templates.items():
        check_caps(row[2], element.caps[pad])
    equal(documented_properties(page, "Property"), element.properties)
    equal(documented_properties(page, "Pad property"), element.pad_properties)


def check_companions():
    table = rows((ROOT / "docs/companions.md").read_text(encoding="utf-8"), "Element")
    registered = re.findall(r"^  (\w+): ", run("gst-inspect-1.0", "--no-colors", "ogg"), re.M)

    equal(sorted(registered), sorted(ELEMENTS))
    equal([row[0] for row in table], COMPANIONS)
    for name, rank, sink, source in table:
        element = inspect(name)
        presence = "sometimes" if source.startswith("sometimes:") else "always"
        equal((element.rank, element.properties, element.interfaces), (rank, {}, set()))
        equal(element.pads, {"sink": ("sink", "always"), "src": ("source", presence)})
        check_caps(sink, element.caps["sink"])
        check_caps(source, element.caps["src"])


@cache
def stock_environment():
    """Hides this build, and a copy in the user's own plugin folder."""
    env = {key: value for key, value in os.environ.items() if "GST_PLUGIN_PATH" not in key}
    env.update(XDG_DATA_HOME=scratch, GST_REGISTRY_1_0=f"{scratch}/registry.bin")
    if not plugin_file(env) or "gst-plugins-base" not in run("gst-inspect-1.0", "ogg", env=env):
        raise Skip("the stock plugin is not installed")
    return env


def check_against_stock(name):
    ours, stock = inspect(name), inspect(name, stock_environment())

    equal(ours.rank, stock.rank)
    equal(stock.interfaces - ours.interfaces, set())
    equal(stock.pads.items() - ours.pads.items(), set())
    equal(stock.properties.items() - ours.properties.items(), set())
    for key, (flags, limits) in stock.access.items():
        equal((flags - ours.access[key][0], limits), (set(), ours.access[key][1]))
    for pad, caps in stock.caps.items():
        for media_type, fields in caps:
            assert any(media_type == our_type and our_fields.items() <= fields.items()
                       for our_type, our_fields in ours.caps[pad]), f"{pad} lacks {media_type}"


with tempfile.TemporaryDirectory() as scratch:
    main([(f"{name}'s reference", partial(check_page, name)) for name in ("oggdemux", "oggmux")] +
         [("the companions' reference", check_companions)] +
         [(f"{name} has all of stock's", partial(check_against_stock, name)) for name in ELEMENTS])
