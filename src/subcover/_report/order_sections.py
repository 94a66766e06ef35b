"""The sections of an order: its phases, its steps and its features, with their curves."""

from collections.abc import Iterator
from dataclasses import replace

from subcover._present.order import has_phases, order_tables
from subcover._present.studies import CAPTIONS
from subcover._problem.data import ProblemData
from subcover._results.studies import Order
from subcover._write.shown_tables import own_words

from .charts import feature_chart, step_chart
from .sections import Section, section

MOST_COLUMNS = 12
ALONE = "Alone is the best that was found for that phase with no regard to the others."


def order_sections(problem: ProblemData, order: Order) -> Iterator[Section]:
    for name, table in order_tables(order, problem).items() if order.steps else ():
        title, shown = problem.wording.phrase(CAPTIONS[name]), dict([*table.items()][:MOST_COLUMNS])
        lead = "The workbook has every feature." * (len(table) > MOST_COLUMNS)
        if name != "phases":
            chart = step_chart(table) if name == "order" else feature_chart(table)
            yield replace(section(name, title, shown, lead, own_words(problem)), chart=chart)
        elif has_phases(order):
            yield section(name, title, shown, ALONE, own_words(problem))
