"""Turn your own oblivious algorithms into QUBOs, with the gates that the encodings use.

The three names below are public; the modules of this package are not.
"""

from permqubo.circuit.toolkit import Circuit
from permqubo.language.custom import CustomConstraint
from permqubo.networks.sorting import Network

__all__ = ["Circuit", "CustomConstraint", "Network"]
