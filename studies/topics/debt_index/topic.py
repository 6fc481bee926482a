"""The debt index as a topic: the benchmark, and the tables that build on it."""

from ....data.errors import concerning
from ...record.columns import tables_in
from ..topic import Context, Topic
from . import tables
from .backtest import BacktestStep
from .figures import FIGURES
from .indexation import IndexationStep
from .notional_debt import notional_debt_step
from .settings import DebtIndexSettings
from .step import debt_index_step
from .trailing_designs import own_rules


def _step(settings: DebtIndexSettings, context: Context) -> None:
    indexation, record = settings.indexation, context.record
    assert settings.debt_index
    with concerning("[debt_index]"):
        monthly = debt_index_step(settings.debt_index, indexation, context.as_of, context.evidence, record)
    if not indexation:
        return
    record.require_built_in("[indexation]", "debt_index", "allowed_cost_of_debt")
    mechanism = IndexationStep(indexation, monthly, record)
    with concerning("[indexation]"):
        allowance = mechanism.apply()
    debt = notional_debt_step(settings.notional_debt, indexation, allowance, record) if settings.notional_debt else None
    if settings.backtest:
        with concerning("[backtest]"):
            BacktestStep(settings.backtest, mechanism, debt, own_rules(settings), record).apply()


DEBT_INDEX = Topic("debt_index", _step, DebtIndexSettings, FIGURES, tables_in(tables), is_swept=False)
