"""The Parquet tables that a run writes."""

from ...data.columns import Dataset
from . import betas, debt, history, rates, results, revenue, sensitivity

TABLES = {
    table.name: table
    for subject in (results, rates, betas, debt, sensitivity, revenue, history)
    for table in vars(subject).values()
    if isinstance(table, Dataset)
}
