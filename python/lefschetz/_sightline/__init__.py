"""The field behind any number of thin layers along one line of sight, and its solvers.

`layer` and `geometry` turn physical layers into the sheets of `sheets`, and `solve` makes a request
of those.
"""

from .._solve.registry import SOLVERS
from .band import BandSolver
from .grid import PropagationSolver
from .image_sum import ImageSolver
from .one_plane import OneLensSolver
from .two_lines import TwoLinesSolver
from .weak_planes import WeakPlanesSolver

SOLVERS += [
    OneLensSolver,
    TwoLinesSolver,
    WeakPlanesSolver,
    PropagationSolver,
    ImageSolver,
    BandSolver,
]
