"""Short vectors for Numba kernels, which stay in the processor's registers.

The compiler vectorises only simple loops over a few arrays. Where that will not do, a kernel loads
some neighbouring numbers as ``Lanes``, and calculates with them as with one. LLVM maps lanes of any
count to whatever the processor has, so they are as portable as the rest.

Lanes have ``+ - * /``, ``abs``, ``min``, ``max`` and comparisons, with one another or with a
number. Comparisons give masks, which have ``&``, ``|`` and ``~``. Lanes come from ``load``, or from
indexing a row of a table with a ``span``. Arrays must be contiguous, and indices are not
checked. Only ``shuffle`` and the makers of memory can be called from Python.
"""

from riverecho.lanes.access import load as load
from riverecho.lanes.access import prefetch as prefetch
from riverecho.lanes.access import span as span
from riverecho.lanes.access import store as store
from riverecho.lanes.kinds import Lanes as Lanes
from riverecho.lanes.kinds import Span as Span
from riverecho.lanes.kinds import inline as inline
from riverecho.lanes.memory import aligned as aligned
from riverecho.lanes.memory import own_memory as own_memory
from riverecho.lanes.operations import bits as bits
from riverecho.lanes.operations import full as full
from riverecho.lanes.operations import lane as lane
from riverecho.lanes.operations import lowest as lowest
from riverecho.lanes.operations import rint as rint
from riverecho.lanes.operations import shuffle as shuffle
from riverecho.lanes.operations import sqrt as sqrt
from riverecho.lanes.operations import where as where
