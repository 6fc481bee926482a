"""The allowed path in money, month by month, as `debt_by_month`, `funded` and `saving` compute it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ....estimators.formulas.expressions import call
from ....estimators.notional_debt import Financing
from ....studies.runs.run import Run
from ....studies.topics.debt_index.figures import RCV
from ..cells import DAY, MONEY, RATE, computed, formula_of, symbol
from ..sheets import Book, Grid
from .debt_settings import DebtSettings

_NOTE = "In {unit}, in mid-month. Months to come keep the latest allowed rate. Scope: {scope}; funding: {funding}."
_COLUMNS = {
    "date": ("Month", DAY),
    "rcv": ("RCV", MONEY),
    "existing_debt": ("Existing debt", MONEY),
    "new_debt": ("New debt", MONEY),
    "indexed_debt": ("Indexed debt", MONEY),
    "existing_rate": ("Rate on existing debt", RATE),
    "priced_rate": ("Rate at the control's start", RATE),
    "allowed": ("Allowed", RATE),
    "adjustment": ("Adjustment", MONEY),
    "interest": ("Interest", MONEY),
    "paid": ("Paid", MONEY),
    "balance": ("Balance", MONEY),
}
# Only a reset needs these, for the rate at which the next control's existing debt was raised.
_FOR_RESETS = {
    "raised": ("New debt raised in the month", MONEY),
    "refinanced": ("Part of existing debt refinanced", RATE),
}


def write_revenue(book: Book, run: Run, settings: DebtSettings, allowed: Sequence[str]) -> dict[str, str]:
    """Returns the figures' formulas. `allowed` has the rate's cell for each month so far, and for the next."""
    return _Revenue(book, run, settings, allowed).write()


class _Revenue:
    """Months are counted from the start, so month 0 runs from 0 to 1."""

    def __init__(self, book: Book, run: Run, settings: DebtSettings, allowed: Sequence[str]) -> None:
        self.run, self.settings, self._allowed = run, settings, allowed
        self.method, indexation = (run.manifest["settings"][table] for table in ("notional_debt", "indexation"))
        self.rows = run.tables["debt_revenue"].to_dict("records")
        self.total = len(self.rows)
        self.control = 12 * indexation["control_years"] if indexation["control_years"] else self.total
        self.has_resets = indexation["rollover"] == "reset" and self.control < self.total
        sheet = book.sheet("Debt revenue", "Notional debt and revenue", _NOTE.format_map(self.method))
        self.grid = Grid(sheet, _COLUMNS | _FOR_RESETS if self.has_resets else _COLUMNS)

        self.financing = self._financing(lambda figure: symbol(book.names.of(figure)))
        self.financing_as_run = self._financing(run.figures.__getitem__)
        self.refinancing = self._input("refinancing", "Part of existing debt that falls due each year")
        self.existing_rate = self._input("existing_allowed", "Rate allowed on existing debt") or self.allowed(0)
        self.interest = self._input("interest", "Interest on the balance") or self.allowed(0)
        self.threshold = self._input("interim_threshold", "Balance that brings an interim review", MONEY)

    def _input(self, key: str, label: str, number_format: str = RATE) -> str:
        """The name of the setting's cell, or nothing if the study leaves it out."""
        if self.method[key] is None:
            return ""
        return self.settings.given(f"notional_debt_{key}", label, self.method[key], number_format)

    def _financing(self, of_figure: Callable[[str], Any]) -> Financing:
        """The financing, from each figure's symbol or from its value."""
        method, rcv = self.method, [of_figure(figure) for figure in RCV[: len(self.method["rcv"])]]
        marginal = "marginal_gearing" if "marginal_gearing" in self.run.figures else "notional_gearing"
        gearings = of_figure("notional_gearing"), of_figure(marginal)
        return Financing(rcv, *gearings, method["scope"], method["refinancing"] or 0.0)

    def allowed(self, month: int) -> str:
        return self._allowed[min(month, len(self._allowed) - 1)]

    def write(self) -> dict[str, str]:
        """Write each stretch of months in which the existing debt and its rate stay fixed."""
        length = self.control if self.has_resets else self.total
        openings = self.run.rows_of("rollover").query("option == 'reset'").to_dict("records")
        rate = self.existing_rate
        for number, since in enumerate(range(0, self.total, length)):
            if since:
                label = f"Rate on existing debt after review {number}"
                cell = computed(openings[number - 1]["existing_rate"], self._after_reset(since - length, since, rate))
                rate = self.settings.add(f"existing_rate_{number}", label, cell)
            for month in range(since, min(since + length, self.total)):
                formulas, values = self._debt(month, since, rate) | self._funding(month), self.rows[month]
                if self.has_resets:
                    formulas |= self._for_resets(month, since)
                    values |= self._values_for_resets(month, since)
                self.grid.write(month, values, formulas)
        return self._figures()

    def _rcv_at(self, months: float) -> Any:
        year, within = divmod(months, 12)
        opening = self.financing.rcv[int(year)]
        if not within:
            return opening
        return opening + (self.financing.rcv[int(year) + 1] - opening) * within / 12

    def _debt_at(self, months: int) -> Any:
        if not months:
            return self.financing.gearing * self._rcv_at(0)
        return self.financing.debt_for(self._rcv_at(months))

    def _indexed_part(self, months: float) -> Any:
        """The indexed part of existing debt, that many months after it was fixed."""
        if self.refinancing:
            return call("min", 1, symbol(self.refinancing) * months / 12)
        return float(self.method["scope"] == "whole")

    def _debt(self, month: int, since: int, rate: str) -> dict[str, str]:
        now = {name: symbol(cell) for name, cell in self.grid.cells_of(month).items()}
        debt, reach = self.financing.debt_for(now["rcv"]), self._indexed_part(month + 0.5 - since)
        results = {
            "rcv": self._rcv_at(month + 0.5),
            "existing_debt": call("min", debt, self._debt_at(since)),
            "new_debt": debt - now["existing_debt"],
            "indexed_debt": now["new_debt"] + reach * now["existing_debt"],
            "existing_rate": symbol(rate) + reach * (now["priced_rate"] - symbol(self.allowed(since))),
            "priced_rate": symbol(self.allowed(month - month % self.control)),
            "allowed": symbol(self.allowed(month)),
            "adjustment": (now["allowed"] - now["priced_rate"]) * now["indexed_debt"] / 12,
        }
        return {name: formula_of(result) for name, result in results.items()}

    def _funding(self, month: int) -> dict[str, str]:
        now, brought_forward = self.grid.cells_of(month), self.grid.at("balance", month - 1) if month else "0"
        owed = f"{brought_forward}+{now['interest']}+{now['adjustment']}"
        every = 12 if self.method["funding"] == "in-period" else self.control
        if (month + 1) % every == 0 or month + 1 == self.total:
            paid = owed
        else:
            paid = f"IF(ABS({owed})>={self.threshold},{owed},0)" if self.threshold else "0"
        interest = f"{brought_forward}*((1+{self.interest})^(1/12)-1)"
        return {"interest": interest, "paid": paid, "balance": f"{owed}-{now['paid']}"}

    def _for_resets(self, month: int, since: int) -> dict[str, str]:
        opening = call("max", self._debt_at(month), self._debt_at(since))
        refinanced = self._indexed_part(month + 1 - since) - self._indexed_part(month - since)
        raised = call("max", 0, self._debt_at(month + 1) - opening)
        return {"raised": formula_of(raised), "refinanced": formula_of(refinanced)}

    def _values_for_resets(self, month: int, since: int) -> dict[Any, float]:
        financing = self.financing_as_run
        stock, opening, closing = financing.debt_at([since, month, month + 1])
        (refinanced,) = np.diff(financing.indexed_part([month - since, month + 1 - since]))
        return {"raised": max(0, closing - max(opening, stock)), "refinanced": refinanced}

    def _after_reset(self, since: int, last: int, rate: str) -> str:
        """The mean rate at which all debt was raised, at the end of the control that ran between these months."""
        allowed, raised, refinanced = (
            self.grid.range(column, since, last - since) for column in ("allowed", "raised", "refinanced")
        )
        if self.method["scope"] == "whole":
            kept_at, raised_at = f"{rate}+{self.allowed(last)}-{self.allowed(since)}", self.allowed(last)
        else:
            kept_at = f"{rate}+SUMPRODUCT({refinanced},{allowed}-{rate})"
            raised_at = f"IF(SUM({raised})>0,SUMPRODUCT({raised},{allowed})/SUM({raised}),{rate})"
        closing = f"({formula_of(self._debt_at(last))})"
        kept = f"MIN({closing},{formula_of(self._debt_at(since))})"
        return f"IF({closing}=0,{rate},({kept}*({kept_at})+({closing}-{kept})*{raised_at})/{closing})"

    def _figures(self) -> dict[str, str]:
        columns = {name: self.grid.range(name, 0, self.total) for name in _COLUMNS}
        figures = {"revenue_adjustment": f"SUM({columns['adjustment']})"}
        if elapsed := min(len(self._allowed) - 1, self.total):
            figures["logged_balance"] = "+".join(self.grid.range(name, elapsed - 1, 1) for name in ("balance", "paid"))
        if counterfactuals := list(dict.fromkeys(self.method["counterfactuals"])):
            fixed = self.settings.given("notional_debt_counterfactual", "Fixed rate to compare", counterfactuals[-1])
            on_debt = [
                f"SUMPRODUCT({fixed}-{columns[rate]},{columns[debt]})/12"
                for rate, debt in (("existing_rate", "existing_debt"), ("priced_rate", "new_debt"))
            ]
            figures["customer_saving"] = f"{'+'.join(on_debt)}-{figures['revenue_adjustment']}"
        return figures
