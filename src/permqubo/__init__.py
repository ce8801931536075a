from permqubo.errors import *
from permqubo.model.vocabulary import *
from permqubo.model.expressions import identity
from permqubo.model.costs import cost
from permqubo.model.problem import Problem
from permqubo.formats.syntax import parse
from permqubo.qubo.building import build
