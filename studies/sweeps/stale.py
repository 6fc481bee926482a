"""The figures that a step computes from others by no formula, and that so cannot follow when those move."""

from collections.abc import Collection

from ...estimators.formulas.graph import BUILT_IN, Graph
from ..study.topics import TOPIC_OF
from ..topics.topic import Topic
from ..topics.wacc.topic import WACC


def topic_of(graph: Graph, name: str) -> Topic | None:
    """The topic that gives a figure, or None for one of the study's own."""
    # Only the figures of standard errors are not declared, as they take the names of those that are uncertain.
    return None if graph.is_own(name) else TOPIC_OF.get(name.removeprefix(BUILT_IN), WACC)


def without_stale(graph: Graph, moved: Collection[str]) -> Graph:
    """The graph less each measured figure that rests on one of those that move. Formulas that use it have no value."""
    reached, stale = set(moved), []
    while further := [
        figure
        for name, figure in graph.figures.items()
        if name not in reached and not reached.isdisjoint(figure.inputs)
    ]:
        reached.update(figure.name for figure in further)
        stale += [figure.name for figure in further if figure.formula is None]
    return graph.without(stale)


def is_of_revenue(topic: Topic | None) -> bool:
    """Whether a topic is not swept, and computes from a country's whole estimate, as those of revenue do."""
    return topic is not None and not topic.is_swept and topic.scope != "shared"


def without_revenue(graph: Graph) -> Graph:
    """The graph less what such topics compute."""
    computed = [name for name, figure in graph.figures.items() if figure.formula is None and not figure.setting]
    return graph.without(name for name in computed if is_of_revenue(topic_of(graph, name)))
