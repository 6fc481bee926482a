"""The peers' betas and the decomposition of one, as topics."""

from ...record.columns import tables_in
from ..topic import Topic
from . import tables
from .decomposition import decomposition_step
from .figures import DECOMPOSITION_FIGURES, FIGURES
from .settings import BetaSettings
from .step import beta_step

BETA = Topic("beta", beta_step, BetaSettings, FIGURES, tables_in(tables))
DECOMPOSITION = Topic("decomposition", decomposition_step, figures=DECOMPOSITION_FIGURES)
