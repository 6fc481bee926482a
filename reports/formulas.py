"""A formula as an economist reads it."""

import re
from collections.abc import Callable

from ..estimators.formulas.expressions import Expression, Name, names_in, substituted
from ..estimators.formulas.printing import formula_text

_SIGNS = {" * ": " × ", " - ": " − ", " <= ": " ≤ ", " >= ": " ≥ ", " <> ": " ≠ "}  # noqa: RUF001


def in_words(formula: Expression, label_of: Callable[[str], str]) -> str:
    """The formula with labels for names. One that could be misread as arithmetic stands in square brackets."""

    def term(name: str) -> str:
        label = label_of(name)
        return label if re.fullmatch(r"[^\W\d]([\w' ]|\b-\b)*", label) else f"[{label}]"

    return _written(formula, term)


def in_numbers(formula: Expression, shown_of: Callable[[str], str]) -> str:
    """The formula with values for names."""

    def term(name: str) -> str:
        value = shown_of(name)
        return f"({value})" if value.startswith("-") else value

    return _written(formula, term)


def _written(formula: Expression, term: Callable[[str], str]) -> str:
    """The formula with a printer's signs. The terms go in last, so that nothing in a label is taken for a sign."""
    names = names_in(formula)
    template = formula_text(substituted(formula, {name: Name(f"{{{name}}}") for name in names}))
    for plain, sign in _SIGNS.items():
        template = template.replace(plain, sign)
    return template.format_map({name: term(name) for name in names})
