"""Every option, once. The flags and their help, a study's keys and the app's form come from here.

Each is the Python keyword of the same name, and a test holds the functions to that.
"""

from typing import NamedTuple


class Option(NamedTuple):
    name: str
    use: str  # `read`, any `run`, or just `solve`, `curve` or `alternatives`
    kind: type  # of what is typed. A list is of text, and its flag may be repeated
    placeholder: str
    help: str
    label: str = ""  # in the app's form, if it is offered there
    is_text: bool = False  # whether a number in its place is a mistake


BY_HEADING: dict[str, tuple[Option, ...]] = {
    "The question": (
        Option(
            "target", "read", str, "SHARE", "How much to cover, of the people or other weight: 95%."
        ),
        Option(
            "budget",
            "read",
            str,
            "B",
            "In place of a target: cover the most for this cost, or for a share of all costs: 30%.",
        ),
        Option("radius", "read", str, "SIZE", "How far a site reaches: 15km, 3mi, 20min."),
        Option(
            "requirement",
            "read",
            str,
            "R",
            "How many sites each place needs, or what amount, or a share of its total: 30%.",
            "Needed by each",
        ),
        Option(
            "partial_credit",
            "read",
            bool,
            "",
            "Count a place or feature in proportion until it has all that it needs.",
            "A part counts",
        ),
        Option(
            "budgets",
            "curve",
            str,
            "LIST",
            "Such as 100,200,500: the coverage that each buys, in place of targets.",
        ),
        Option(
            "targets",
            "curve",
            str,
            "LIST",
            "Such as 0.5,0.8,0.9. The default is about ten, up to the most possible.",
        ),
        Option(
            "blms",
            "curve",
            str,
            "LIST",
            "Such as 0,0.1,1: cost against boundary length, in place of targets.",
        ),
        Option(
            "count", "alternatives", int, "K", "How many selections to look for. The default is 5."
        ),
        Option(
            "within",
            "alternatives",
            str,
            "SHARE",
            "How much more than the best they may cost. The default is 5%.",
        ),
    ),
    "Your tables and layers": (
        Option(
            "sets",
            "read",
            list,
            "FILE",
            "The sites or planning units: a table, layer or raster. FILE:SHEET names a sheet or"
            " layer. May be repeated. A second raster is a column for --limit, named for its file.",
        ),
        Option(
            "elements",
            "read",
            list,
            "FILE",
            "The places or features to cover: a table, layer, raster or folder of rasters. May be"
            " repeated.",
        ),
        Option(
            "existing",
            "read",
            list,
            "FILE",
            "A table or layer of sites that exist already. May be repeated.",
        ),
        Option(
            "coverage",
            "read",
            list,
            "FILE",
            "Which site reaches which place, or how far apart they are.",
        ),
        Option(
            "requirements", "read", list, "FILE", "Each element's own requirement or share, by id."
        ),
        Option(
            "groups",
            "read",
            list,
            "FILE",
            "The table of groups: id, setup, pay, at_least, at_most.",
        ),
        Option("discounts", "read", list, "FILE", "The table of discounts: group, above, rate."),
        Option("boundaries", "read", list, "FILE", "The table of boundaries: a, b, cost."),
        Option("targets", "read", list, "FILE", "The table of group targets: group, target."),
        Option(
            "conflicts", "read", list, "FILE", "The table of sets that cannot both be chosen: a, b."
        ),
        Option("neighbours", "read", list, "FILE", "The table of sets that touch: a, b."),
        Option(
            "forced",
            "read",
            list,
            "FILE",
            "A raster or polygons: the sets within must be chosen. May be repeated.",
        ),
        Option(
            "forbidden",
            "read",
            list,
            "FILE",
            "A raster or polygons: the sets within may not be chosen. May be repeated.",
        ),
        Option(
            "zones",
            "read",
            list,
            "FILE",
            "The table of zones: zone, cost, contribution, requirement. May be repeated, for their"
            " details.",
        ),
    ),
    "By road": (
        Option(
            "roads",
            "read",
            list,
            "FILE",
            "An .osm.pbf or .osm extract, or a layer of lines. The radius is then a time or a"
            " length along them.",
        ),
        Option(
            "travel",
            "read",
            str,
            "car|walk|bike",
            "The default is car.",
            "Travel by road",
            is_text=True,
        ),
        Option(
            "direction",
            "read",
            str,
            "to-sites|from-sites",
            "Who travels: people to the sites (the default), or a service from them.",
            "Direction of travel",
            is_text=True,
        ),
        Option(
            "speed",
            "read",
            str,
            "SPEED",
            "On every road, or where a layer gives none: 30km/h.",
            "Speed",
        ),
        Option(
            "speeds",
            "read",
            list,
            "CLASS=SPEED",
            "For a class of road: residential=20km/h. May be repeated.",
            "Speeds by class",
        ),
    ),
    "Rules": (
        Option(
            "fix", "read", list, "ID", "Choose this site, whatever the input says. May be repeated."
        ),
        Option("rule_out", "read", list, "ID", "Do not choose this site. May be repeated."),
        Option(
            "limit",
            "read",
            list,
            "RULE",
            "Such as 'area<=500' on a column of the sites, 'area<=30%' or 'count>=3'. May be"
            " repeated.",
            "Limits",
        ),
        Option(
            "capacity",
            "read",
            str,
            "N",
            "How many people, or how much other demand, a site can serve. A column of the sites"
            " with the role capacity gives each its own.",
            "Capacity of a site",
        ),
        Option(
            "spacing",
            "read",
            str,
            "SIZE",
            "Keep the chosen sites further apart than this: 10km.",
            "Least spacing",
        ),
        Option(
            "group_target",
            "read",
            str,
            "SHARE",
            "The share to cover in each region or group.",
            "Target for each group",
        ),
        Option(
            "blm",
            "read",
            float,
            "B",
            "The cost of a unit of boundary. More makes a reserve more compact.",
            "Boundary weight",
        ),
    ),
    "Patches": (
        Option(
            "min_patch",
            "read",
            str,
            "SIZE",
            "The least size of a patch with nothing fixed in it: a number of units, or an area:"
            " 25km2.",
            "Least patch",
        ),
        Option(
            "max_patches",
            "read",
            int,
            "N",
            "The most separate patches. 1 makes a corridor.",
            "Most patches",
        ),
        Option(
            "attached",
            "read",
            bool,
            "",
            "Every patch must hold a fixed unit, such as an existing reserve.",
            "Join to what is fixed",
        ),
        Option(
            "min_neighbours",
            "read",
            int,
            "K",
            "How many chosen neighbours each new unit needs, or all that it has.",
            "Least neighbours",
        ),
    ),
    "What to write": (
        Option(
            "report", "run", str, "FILE.html", "Write a report that works offline.", is_text=True
        ),
        Option(
            "output",
            "run",
            str,
            "FILE",
            "Save the answer as .json, .csv, .xlsx, .txt, .gpkg, .geojson or .tif, also as the run"
            " goes.",
            is_text=True,
        ),
        Option("title", "read", str, "TEXT", "For the report.", "Title", is_text=True),
        Option(
            "currency",
            "read",
            str,
            "TEXT",
            "Of the costs, for the report: EUR.",
            "Currency",
            is_text=True,
        ),
    ),
    "How long to search": (
        Option(
            "time_limit",
            "run",
            float,
            "SECONDS",
            "Stop after this long. The default is 10.",
            "Seconds to search",
        ),
        Option(
            "start",
            "run",
            str,
            "RESULT",
            "Begin from a saved result or a list of sets.",
            is_text=True,
        ),
        Option(
            "gap", "solve", str, "SHARE", "Stop once the answer is proved this close to the best."
        ),
        Option(
            "work_limit",
            "run",
            float,
            "MILLIONS",
            "Stop after so many million steps per thread, repeatably. 1000 is about a second.",
        ),
        Option("threads", "run", int, "N", "The default is every core that the process may use."),
        Option(
            "seed", "run", int, "N", "The seed of the random choices. The default is 0.", "Seed"
        ),
        Option(
            "scheduler",
            "run",
            str,
            "ADDRESS",
            "Add the workers of a Dask cluster. `local` starts one here.",
        ),
        Option(
            "progress",
            "run",
            str,
            "json",
            "For a program: write progress and messages to standard error as lines of JSON, and end"
            " the run when standard input says `stop`.",
        ),
    ),
    "If the input is misread": (
        Option("column", "read", list, "TABLE.ROLE=HEADER", "Name a column. May be repeated."),
        Option(
            "rows",
            "read",
            str,
            "sets|elements",
            "Read a wide matrix whose rows are these.",
            "Rows of a matrix",
            is_text=True,
        ),
        Option(
            "cells",
            "read",
            str,
            "amounts|places",
            "A raster under polygons holds amounts of a feature (the default), or places that each"
            " count by their value, as people do.",
            "Cells of a raster",
            is_text=True,
        ),
        Option(
            "decimal",
            "read",
            str,
            "point|comma",
            "The decimal mark, where the figures leave it open.",
            "Decimal mark",
            is_text=True,
        ),
        Option(
            "encoding",
            "read",
            str,
            "NAME",
            "The code page of text that is not Unicode.",
            "Code page",
            is_text=True,
        ),
        Option(
            "format",
            "read",
            str,
            "NAME",
            "table, json, scp, rail, pace, lines, coverage-py or marxan. The default is to tell by"
            " the content.",
        ),
        Option("strict", "read", bool, "", "Make a warning about the input an error."),
    ),
    "Other methods": (
        Option(
            "method",
            "solve",
            str,
            "NAME",
            "auto (the default), greedy, exact, threshold, randomized or expected.",
            is_text=True,
        ),
        Option(
            "epsilon", "solve", str, "SHARE", "The coverage that a rounding method may give up."
        ),
        Option(
            "failure_probability",
            "solve",
            str,
            "P",
            "For the method randomized. The default is 0.01.",
        ),
        Option("polish", "solve", bool, "", "Improve a rounding method's answer by search."),
    ),
}
OPTIONS = [option for options in BY_HEADING.values() for option in options]
NOT_FOR_STUDIES = ("scheduler", "executor", "progress", "json", "stop")
# What a study says of how to run. Its other keys are keywords of `read`.
RUN_KEYS = [
    *(one.name for one in OPTIONS if one.use != "read" and one.name not in NOT_FOR_STUDIES),
    "strict",
]


def used_by(*uses: str) -> dict[str, Option]:
    return {option.name: option for option in OPTIONS if option.use in uses}


def heading_of(option: Option) -> str:
    return next(heading for heading, options in BY_HEADING.items() if option in options)
