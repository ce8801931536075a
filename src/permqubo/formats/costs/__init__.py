"""Files of costs: tables, lists of edges or pairs, coordinates, TSPLIB and QAPLIB."""

from permqubo.formats.costs.file import CostFile
from permqubo.formats.costs.reader import LAYOUTS, read_costs

__all__ = ["LAYOUTS", "CostFile", "read_costs"]
