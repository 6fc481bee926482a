"""Study files, method presets, and applying a study or a single estimator to data."""

from .audit.comparing import compare
from .audit.explaining import explain
from .audit.verifying import verify
from .estimating import debt_index, estimate, history, sensitivity
from .one_offs import PeerBetas, average_file, betas_from_files
from .reproducing import Reproduced, reproduce
from .run import Run

__all__ = [
    "PeerBetas",
    "Reproduced",
    "Run",
    "average_file",
    "betas_from_files",
    "compare",
    "debt_index",
    "estimate",
    "explain",
    "history",
    "reproduce",
    "sensitivity",
    "verify",
]
