"""Every option, once. The flags and their help, a study's keys and the app's form come from here.

Each is the Python keyword of the same name, and tests hold the functions and the plugin to that.
"""

from typing import Literal, NamedTuple

from .option_kinds import (
    AMOUNTS,
    AREA,
    BUDGET,
    BUSY,
    FIGURE,
    FILES,
    LENGTH,
    NUMBER,
    SHARE,
    SWITCH,
    WHOLE,
    Kind,
    checked_later,
    choice,
    text,
    texts,
)

ROUNDING_METHODS = ("randomized", "expected", "threshold")
METHODS = ("auto", "greedy", *ROUNDING_METHODS, "exact")
FRICTION_UNITS = ("min/m", "s/m", "h/m", "min/km", "km/h")
FORMATS = ("table", "json", "scp", "rail", "pace", "lines", "coverage-py", "marxan")
# The files are read again only if `data` changes. The others after `question` say how to run: any,
# or one kind.
Stage = Literal["data", "question", "run", "solve", "curve", "alternatives", "compare", "order"]


class Option(NamedTuple):
    name: str
    stage: Stage
    kind: Kind
    help: str
    label: str = ""  # in the app's form, if it is offered there

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"


BY_HEADING: dict[str, tuple[Option, ...]] = {
    "The question": (
        Option(
            "target", "question", SHARE, "How much to cover, of the people or other weight: 95%."
        ),
        Option(
            "budget",
            "question",
            BUDGET,
            "In place of a target: cover the most for this cost, for a share of all costs (30%), or"
            " for a time (90s, 5min) if the costs are times.",
        ),
        Option(
            "choose",
            "question",
            WHOLE,
            "In place of a target: cover the most with so many new sites, whatever they cost. It "
            "may go with a budget.",
        ),
        Option(
            "penalty_outside",
            "question",
            SWITCH,
            "Count only money against the budget, and not the boundary penalty.",
            "Only money counts against the budget",
        ),
        Option(
            "slack",
            "question",
            SHARE,
            "Give up this share of the most coverage for a cheaper or more compact plan. The "
            "default is 0.",
            "Coverage to trade for a cheaper plan",
        ),
        Option(
            "minimise",
            "question",
            choice("average-trip", "longest-trip"),
            "Under --choose or --budget: the shortest trips. A radius is then the longest allowed. "
            "With --target, the longest trip is that of so many people.",
        ),
        Option(
            "trip_cost",
            "question",
            FIGURE,
            "The least cost of sites and trips, where one person pays this for each km, minute or "
            "other unit.",
        ),
        Option("radius", "question", LENGTH, "How far a site reaches: 15km, 3mi, 20min."),
        Option(
            "fade_to",
            "question",
            LENGTH,
            "Beyond the radius, cover falls evenly to none at this length.",
            "Cover fades out at",
        ),
        Option(
            "requirement",
            "question",
            AMOUNTS,
            "How many sites each place needs, or what amount, or a share of its total: 30%. With "
            "'up to 2', one that has fewer needs just those.",
            "Needed by each",
        ),
        Option(
            "partial_credit",
            "question",
            SWITCH,
            "Count a place or feature in proportion until it has all that it needs.",
            "A part counts",
        ),
        Option(
            "busy",
            "question",
            BUSY,
            "The share of the time that each site is busy: 30%. A second site in reach then helps,"
            " and the coverage is the share that is expected to be served.",
            "Share of the time busy",
        ),
        Option(
            "budgets",
            "curve",
            checked_later("LIST"),
            "Such as 100,200,500. For a curve, what each buys. For an order, each phase's total so "
            "far.",
        ),
        Option(
            "counts",
            "order",
            checked_later("LIST"),
            "Such as 3,6,10: the number of new sites by the end of each phase.",
        ),
        Option("all", "order", SWITCH, "Go on to rank every site or cell that is allowed."),
        Option(
            "targets",
            "curve",
            checked_later("LIST"),
            "Such as 0.5,0.8,0.9. The default is about ten, up to the most possible.",
        ),
        Option(
            "blms",
            "curve",
            checked_later("LIST"),
            "Such as 0,0.1,1: cost against boundary length, in place of targets.",
        ),
        Option(
            "vary",
            "curve",
            text("OPTION=LIST"),
            "Such as radius=5km,10km or choose=5,10: any one option of the question, in place of "
            "targets.",
        ),
        Option(
            "plan",
            "compare",
            texts("FILE"),
            "A plan of your own: a list of sites, or a saved result. May be repeated.",
        ),
        Option(
            "count", "alternatives", WHOLE, "How many selections to look for. The default is 5."
        ),
        Option(
            "within",
            "alternatives",
            SHARE,
            "How much more than the best they may cost. The default is 5%.",
        ),
    ),
    "Your tables and layers": (
        Option(
            "sets",
            "data",
            FILES,
            "The sites or planning units: a table, layer or raster. FILE:SHEET names a sheet or "
            "layer. May be repeated. A second raster is a column for --limit, named for its file.",
        ),
        Option(
            "elements",
            "data",
            FILES,
            "The places or features to cover: a table, layer, raster or folder of rasters. May be"
            " repeated.",
        ),
        Option(
            "existing",
            "data",
            FILES,
            "A table or layer of sites that exist already. May be repeated.",
        ),
        Option(
            "candidates",
            "data",
            checked_later("places|SIZE"),
            "With no list of possible sites: `places` makes one at each place, and 5km one at the "
            "most populous place of each square of that side.",
            "Make possible sites",
        ),
        Option(
            "coverage", "data", FILES, "Which site reaches which place, or how far apart they are."
        ),
        Option(
            "kinds",
            "data",
            FILES,
            "The table of kinds of site: kind, cost, radius, capacity, at_least, at_most.",
        ),
        Option("requirements", "data", FILES, "Each element's own requirement or share, by id."),
        Option("groups", "data", FILES, "The table of groups: id, setup, pay, at_least, at_most."),
        Option("discounts", "data", FILES, "The table of discounts: group, above, rate."),
        Option("boundaries", "data", FILES, "The table of boundaries: a, b, cost."),
        Option("targets", "data", FILES, "The table of group targets: group, target."),
        Option("conflicts", "data", FILES, "The table of sets that cannot both be chosen: a, b."),
        Option("neighbours", "data", FILES, "The table of sets that touch: a, b."),
        Option(
            "forced",
            "data",
            FILES,
            "A raster or polygons: the sets within must be chosen. May be repeated.",
        ),
        Option(
            "forbidden",
            "data",
            FILES,
            "A raster or polygons: the sets within may not be chosen. May be repeated.",
        ),
        Option(
            "districts",
            "data",
            FILES,
            "A layer of polygons, or a column of the places: coverage and trips are told for each.",
        ),
        Option(
            "zones",
            "data",
            FILES,
            "The table of zones: zone, cost, contribution, requirement. May be repeated, for "
            "their details.",
        ),
    ),
    "By road": (
        Option(
            "roads",
            "data",
            FILES,
            "An .osm.pbf or .osm extract, or a layer of lines. The radius is then a time or a "
            "length along them.",
        ),
        Option(
            "travel", "data", choice("car", "walk", "bike"), "The default is car.", "Travel by road"
        ),
        Option(
            "direction",
            "data",
            choice("to-sites", "from-sites"),
            "Who travels: people to the sites (the default), or a service from them.",
            "Direction of travel",
        ),
        Option(
            "speed",
            "data",
            checked_later("SPEED"),
            "On every road, or where a layer gives none: 30km/h.",
            "Speed",
        ),
        Option(
            "speeds",
            "data",
            texts("CLASS=SPEED"),
            "For a class of road: residential=20km/h. May be repeated.",
            "Speeds by class",
        ),
    ),
    "Over land": (
        Option(
            "friction",
            "data",
            FILES,
            "A raster of the minutes that a metre takes. The radius is then a time over it.",
        ),
        Option(
            "friction_unit",
            "data",
            choice(*FRICTION_UNITS),
            "The default is min/m.",
            "Unit of the friction",
        ),
        Option(
            "land_cover",
            "data",
            FILES,
            "In place of friction: a raster of classes. Any --roads are drawn into it.",
        ),
        Option(
            "speed_table",
            "data",
            FILES,
            "For the land cover, as in AccessMod: class, speed in km/h, and mode.",
        ),
        Option("elevation", "data", FILES, "A raster of heights in metres. Slopes slow a walker."),
        Option(
            "barriers",
            "data",
            FILES,
            "Lines, polygons or a raster of what cannot be crossed. May be repeated.",
        ),
    ),
    "Rules": (
        Option(
            "fix",
            "question",
            texts("ID"),
            "Choose this site, whatever the input says. May be repeated.",
        ),
        Option("rule_out", "question", texts("ID"), "Do not choose this site. May be repeated."),
        Option(
            "limit",
            "question",
            texts("RULE"),
            "Such as 'area<=500' on a column of the sites, 'area<=30%', 'count>=3' or, for one "
            "zone, 'reserve:area<=30%'. May be repeated.",
            "Limits",
        ),
        Option(
            "capacity",
            "question",
            FIGURE,
            "How many people, or how much other demand, a site can serve. A column of the sites "
            "with the role capacity gives each its own.",
            "Capacity of a site",
        ),
        Option(
            "spacing",
            "question",
            LENGTH,
            "Keep the chosen sites further apart than this: 10km.",
            "Least spacing",
        ),
        Option(
            "group_target",
            "question",
            SHARE,
            "The share to cover in each region or group.",
            "Target for each group",
        ),
        Option(
            "blm",
            "question",
            NUMBER,
            "The cost of a unit of boundary. More makes a reserve more compact.",
            "Boundary weight",
        ),
    ),
    "Patches": (
        Option(
            "min_patch",
            "question",
            AREA,
            "The least size of a patch with nothing fixed in it: a number of units, or an area: "
            "25km2.",
            "Least patch",
        ),
        Option(
            "max_patches",
            "question",
            WHOLE,
            "The most separate patches. 1 makes a corridor.",
            "Most patches",
        ),
        Option(
            "attached",
            "question",
            SWITCH,
            "Every patch must hold a fixed unit, such as an existing reserve.",
            "Join to what is fixed",
        ),
        Option(
            "min_neighbours",
            "question",
            WHOLE,
            "How many chosen neighbours each new unit needs, or all that it has.",
            "Least neighbours",
        ),
    ),
    "What to write": (
        Option("report", "run", text("FILE.html"), "Write a report that works offline."),
        Option(
            "output",
            "run",
            text("FILE"),
            "Save the answer as .json, .csv, .xlsx, .txt, .gpkg, .geojson or .tif, also as the "
            "run goes.",
        ),
        Option(
            "time_raster",
            "solve",
            text("FILE.tif"),
            "Over land: write each cell's travel time, beside any other output.",
        ),
        Option("title", "question", text("TEXT"), "For the report.", "Title"),
        Option(
            "currency", "question", text("TEXT"), "Of the costs, for the report: EUR.", "Currency"
        ),
    ),
    "How long to search": (
        Option(
            "time_limit",
            "run",
            NUMBER,
            "Stop after so many seconds. The default is 10.",
            "Seconds to search",
        ),
        Option("start", "run", text("RESULT"), "Begin from a saved result or a list of sets."),
        Option("gap", "solve", SHARE, "Stop once the answer is proved this close to the best."),
        Option(
            "work_limit",
            "run",
            NUMBER,
            "Stop after so many million steps per thread, repeatably. 1000 is about a second.",
        ),
        Option("threads", "run", WHOLE, "The default is every core that the process may use."),
        Option("seed", "run", WHOLE, "The seed of the random choices. The default is 0.", "Seed"),
        Option(
            "scheduler",
            "run",
            checked_later("ADDRESS"),
            "Add the workers of a Dask cluster. `local` starts one here.",
        ),
        Option(
            "progress",
            "run",
            choice("json"),
            "For a program: write progress and messages to standard error as lines of JSON, and "
            "end the run when standard input says `stop`.",
        ),
    ),
    "If the input is misread": (
        Option(
            "column",
            "data",
            texts("TABLE.ROLE=HEADER"),
            "Name a column, or a sum of them: 'sets.cost=Land + Build'. May be repeated.",
        ),
        Option(
            "rows",
            "data",
            choice("sets", "elements"),
            "Read a wide matrix whose rows are these.",
            "Rows of a matrix",
        ),
        Option(
            "cells",
            "data",
            choice("amounts", "places"),
            "A raster under polygons holds amounts of a feature (the default), or places that "
            "each count by their value, as people do.",
            "Cells of a raster",
        ),
        Option(
            "duplicates",
            "data",
            choice("add"),
            "Rows of one id add up their people or amount.",
            "Rows of one id",
        ),
        Option(
            "decimal",
            "data",
            choice("point", "comma"),
            "The decimal mark, where the figures leave it open.",
            "Decimal mark",
        ),
        Option(
            "encoding",
            "data",
            text("NAME"),
            "The code page of text that is not Unicode.",
            "Code page",
        ),
        Option("format", "data", choice(*FORMATS), "The default is to tell by the content."),
        Option("strict", "data", SWITCH, "Make a warning about the input an error."),
    ),
    "Other methods": (
        Option("method", "solve", choice(*METHODS), "The default is auto."),
        Option("epsilon", "solve", SHARE, "The coverage that a rounding method may give up."),
        Option(
            "failure_probability", "solve", SHARE, "For the method randomized. The default is 0.01."
        ),
        Option("polish", "solve", SWITCH, "Improve a rounding method's answer by search."),
    ),
}
OPTIONS = [option for options in BY_HEADING.values() for option in options]


def at_stage(*stages: Stage) -> dict[str, Option]:
    return {option.name: option for option in OPTIONS if option.stage in stages}


def heading_of(option: Option) -> str:
    return next(heading for heading, options in BY_HEADING.items() if option in options)


READING = at_stage("data", "question")  # the keywords of `read`
NOT_FOR_STUDIES = ("scheduler", "executor", "progress", "json", "stop")
WRITTEN = ("output", "report", "time_raster")
# What a study says of how to run.
RUN_KEYS = [
    *(
        name
        for name in at_stage("run", "solve", "curve", "alternatives", "compare", "order")
        if name not in NOT_FOR_STUDIES
    ),
    "strict",
]
