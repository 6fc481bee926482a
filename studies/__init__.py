"""Study files, method presets, and applying a study or a single estimator to data."""

from .estimating import debt_index, estimate
from .one_offs import PeerBetas, average_file, betas_from_files
from .reproducing import Reproduced, reproduce
from .run import Run

__all__ = ["PeerBetas", "Reproduced", "Run", "average_file", "betas_from_files", "debt_index", "estimate", "reproduce"]
