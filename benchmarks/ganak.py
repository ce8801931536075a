"""Counts the models of the clauses on standard input, and prints the seconds and the count.

pyganak overwrites files of other packages, so this runs in an environment that has nothing else.
"""

import json
import sys
import time

from pyganak import Counter

counter = Counter()
counter.add_clauses(json.load(sys.stdin))
start = time.perf_counter()
count = counter.count()
print(time.perf_counter() - start, hex(count))
