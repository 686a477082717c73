"""The fields on a line and in the plane, their derivatives, and the list of their solvers."""

from .._fourier.light_curves import LightCurveSolver
from .._fourier.screen import ScreenSolver
from .._fourier.windowed import WindowedSolver
from .._polar.assembly import PolarSolver
from .._solve.registry import SOLVERS
from .contours import ContourSolver
from .differences import DifferenceSolver
from .embedded import EmbeddedSolver
from .round import RoundSolver
from .star_grid import GridSolver
from .surface import SurfaceSolver
from .tiles.solver import TileSolver

# Those whose cost is quick to estimate stand first. If all refuse, the last one's reason is given.
SOLVERS += [
    ContourSolver,
    LightCurveSolver,
    EmbeddedSolver,
    RoundSolver,
    GridSolver,
    SurfaceSolver,
    ScreenSolver,
    WindowedSolver,
    TileSolver,
    PolarSolver,
    DifferenceSolver,
]
