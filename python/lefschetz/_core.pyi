from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._base.arguments import ComplexArray, RealArray

version: str
instruction_set: str
unseen_share: float
tightest_tol: float
loosest_tol: float
max_poles: int
max_degree: int
taps: int
nodes_in_cell: int

def natural_size(which: int, kappa: RealArray, beta: RealArray, nu: RealArray, /) -> RealArray: ...
def image_wave(
    size: RealArray, phase: RealArray, morse: RealArray, nu: RealArray, /
) -> ComplexArray: ...
def rounding_of_waves(nu: RealArray, weighted_phases: RealArray, /) -> RealArray: ...
def rounding_floor(
    kappa: RealArray, beta: RealArray, nu: RealArray, lower: float = ..., upper: float = ...
) -> RealArray: ...
def error_of_fit(radians: ArrayLike, size: ArrayLike, l1_norm: ArrayLike, /) -> RealArray: ...
def excess_error(
    error: RealArray, size: RealArray, tol: float, floor: ArrayLike, /
) -> RealArray: ...
def csv_rows(columns: Sequence[RealArray], rows: int, /) -> str: ...

cell_degree: int
shape_usages: list[str]
change_usages: list[str]

def read_lens_text(
    text: bytes, build: Callable[[str, str, list[float], list[float]], None], /
) -> None: ...
def check_parameters(name: str, given: Sequence[float], /) -> list[float]: ...
def allotted_cores() -> int: ...
def available_cores() -> int: ...
def work() -> dict[str, int]: ...
def evaluate_nodes(
    shape: Shape, polynomial: Sequence[float], start: float, wanted: int, /
) -> int: ...

class Method:
    auto: ClassVar[Method]
    contour: ClassVar[Method]
    image_flow: ClassVar[Method]
    domain_flow: ClassVar[Method]

class Profile:
    @staticmethod
    def rational(
        numerator: Sequence[float], denominator: Sequence[float], allows_real_poles: bool = False
    ) -> Profile: ...
    @staticmethod
    def pole_sum(
        poles: Sequence[complex],
        residues: Sequence[complex],
        polynomial: Sequence[float],
        fit_error: float,
        /,
    ) -> Profile: ...
    @staticmethod
    def named(name: str, parameter: float = 0.0) -> Profile: ...

class Shape:
    @property
    def terms(self) -> int: ...
    def abscissas(self) -> RealArray: ...
    def refuse_real_poles(self, lower: float, upper: float, /) -> None: ...
    def values(self, z: RealArray | ComplexArray, /) -> ComplexArray: ...
    @property
    def is_rational(self) -> bool: ...
    @property
    def fit_error(self) -> float: ...
    @property
    def growth(self) -> int: ...
    @property
    def polynomial(self) -> list[float]: ...
    @property
    def singularities(self) -> list[complex]: ...

class Integral:
    def __init__(
        self,
        shape: Shape,
        lower: float,
        upper: float,
        polynomial: Sequence[float] | None = None,
        amplitude: Shape | None = None,
        power_of_beta: int = 1,
    ) -> None: ...
    @staticmethod
    def round(shape: Shape, /) -> Integral: ...
    @staticmethod
    def radial(shape: Shape, squared_distance: float, /) -> Integral: ...
    def rounding_at_images(
        self, kappa: RealArray, beta: RealArray, nu: RealArray, /
    ) -> RealArray: ...
    def with_derivatives(self, variation: Variation | None, /) -> Integral: ...
    def at_radii(
        self,
        kappa: float,
        radii: RealArray,
        nu: float,
        values: ComplexArray,
        tol: float,
        threads: int,
        progress: Callable[[float], None] | None,
    ) -> float | None: ...
    def at_points(
        self,
        columns: Sequence[RealArray],
        values: ComplexArray,
        tol: float,
        method: Method,
        threads: int,
        progress: Callable[[float], None] | None,
        with_norms: bool = False,
        least_error: float = 0.0,
        pull_back: PullBack | None = None,
    ) -> tuple[RealArray, RealArray | None]: ...

class StationaryPoint:
    z: complex
    phase: complex
    magnification: complex
    slope: float
    multiplicity: int
    is_real: bool
    effective: bool
    crossings: list[float]
    ascents: list[ComplexArray]
    descents: list[ComplexArray]

class Thimbles:
    images: list[StationaryPoint]
    poles: list[complex]
    pieces: list[ComplexArray]
    stages: list[ComplexArray]
    def __init__(
        self, integral: Integral, kappa: float, beta: float, method: Method, /
    ) -> None: ...
    def at_frequencies(
        self,
        integral: Integral,
        image: int,
        nu: RealArray,
        values: ComplexArray,
        tol: float,
        threads: int,
        progress: Callable[[float], None] | None,
        /,
    ) -> tuple[RealArray, int]: ...

def flow_lines(
    shape: Shape, kappa: float, beta: float, starts: Sequence[complex], /
) -> list[ComplexArray]: ...
def plane_caustics(plane: Plane, kappa: float, /) -> list[ComplexArray]: ...
def mountain_passes(
    plane: Plane,
    beta_x: RealArray,
    beta_y: RealArray,
    starts: Sequence[int],
    x: RealArray,
    y: RealArray,
    phase: RealArray,
    morse: NDArray[np.intp],
    valley: complex,
    /,
) -> list[int]: ...
def plane_images(
    plane: Plane,
    kappa: RealArray,
    beta_x: RealArray,
    beta_y: RealArray,
    threads: int,
    greatest_shear: float,
    /,
) -> tuple[NDArray[np.intp], RealArray, RealArray, RealArray, RealArray, NDArray[np.intp]]: ...

class LineMap:
    def __init__(self, shape: Shape, radial: bool, /) -> None: ...
    def caustics(self, kappa: float, /) -> list[float]: ...
    def images(
        self, kappa: RealArray, beta: RealArray, /
    ) -> tuple[NDArray[np.intp], RealArray, RealArray, RealArray]: ...
    def eikonal(
        self,
        rational: Shape | None,
        columns: Sequence[RealArray],
        values: ComplexArray,
        threads: int,
        progress: Callable[[float], None] | None,
        /,
    ) -> None: ...

_Pair = tuple[float, float]
_Ends = Sequence[float]
_Matrix = tuple[float, float, float, float]

class Frame:
    def weighted(self, weight: float, /) -> Frame: ...
    def shifted(self, dx: float, dy: float, /) -> Frame: ...
    def scaled(self, width: float, width_y: float, /) -> Frame: ...
    def rotated(self, angle: float, /) -> Frame: ...
    def place(self) -> tuple[float, _Pair, _Matrix]: ...

class Terms:
    def __init__(self, summands: Sequence[tuple[Terms, float, _Pair, _Matrix]], /) -> None: ...
    @staticmethod
    def named(name: str, parameters: Sequence[float], /) -> Terms: ...
    @staticmethod
    def round(profile: Profile, is_mass: bool, /) -> Terms: ...
    @staticmethod
    def stars(x: RealArray, y: RealArray, mass: RealArray, /) -> Terms: ...
    @staticmethod
    def halos(rows: RealArray, /) -> Terms: ...
    @staticmethod
    def quadtree(
        half: float,
        is_divided: NDArray[np.bool_],
        coefficients: RealArray,
        features: RealArray,
        fit_error: float,
        /,
    ) -> Terms: ...
    @staticmethod
    def periodic(refusal: str, /) -> Terms: ...
    @property
    def is_periodic(self) -> bool: ...
    def ridges(self) -> Terms: ...
    def places(self) -> list[list[float]]: ...
    def rational(self) -> Terms: ...
    def on_line(self) -> Shape: ...
    def in_plane(self, gathers: bool = True) -> Plane: ...

class Variation:
    def __init__(
        self, terms: Sequence[Terms], parameters: Sequence[int], table: RealArray, size: int, /
    ) -> None: ...
    def at(self, x: RealArray, y: RealArray, /) -> RealArray: ...
    def quadratics_at(self, x: float, y: float, /) -> list[list[float]]: ...

class PullBack:
    def __init__(self, variation: Variation, tol: float, /) -> None: ...
    def add_on_line(self, x: RealArray, weights: ComplexArray, /) -> None: ...
    def sums(self) -> list[complex]: ...

class Plane:
    def features(self) -> RealArray: ...
    def places(self) -> list[tuple[float, _Pair, _Matrix]]: ...
    def symmetries(self) -> list[bool]: ...
    def round_centre(self) -> _Pair | None: ...
    @property
    def sharpness(self) -> float: ...
    @property
    def fit_error(self) -> float: ...
    @property
    def cost(self) -> float: ...
    @property
    def point_count(self) -> int: ...
    @property
    def has_rays(self) -> bool: ...
    @property
    def fades(self) -> bool: ...
    @property
    def has_mass(self) -> bool: ...
    @property
    def is_localised(self) -> bool: ...
    @property
    def far_tangent(self) -> tuple[float, float, float]: ...
    def ray(self, origin: Sequence[float], theta: float) -> Shape: ...
    def local(self, x: RealArray, y: RealArray) -> RealArray: ...
    @property
    def far_curvature(self) -> list[float]: ...

class LiftedLens:
    def __init__(self, plane: Plane, variant: int = 0) -> None: ...
    def fill(
        self,
        columns: Sequence[RealArray],
        values: ComplexArray,
        tol: float,
        threads: int,
        progress: Callable[[float], None] | None,
        variation: Variation | None = None,
        pull_back: PullBack | None = None,
    ) -> RealArray: ...

def tile_rule(
    lens: Integral | LiftedLens,
    centre: Sequence[float],
    corners: Sequence[Sequence[float]],
    nus: tuple[float, float],
    tol: float,
    threads: int,
    progress: Callable[[float], None] | None,
    /,
) -> tuple[ComplexArray, float, float]: ...
def wave_sums(
    weights: ComplexArray,
    slopes: ComplexArray,
    ends: NDArray[np.intp],
    parameters: RealArray,
    threads: int,
    progress: Callable[[float], None] | None,
    /,
) -> ComplexArray: ...
def suits_grid(plane: Plane, /) -> bool: ...
def grid_field(
    plane: Plane,
    source: Sequence[float],
    nus: RealArray,
    tol: float,
    most_nodes: float,
    threads: int,
    progress: Callable[[float], object] | None,
    /,
) -> tuple[ComplexArray, RealArray] | None: ...

class EmbeddedMass:
    @staticmethod
    def of(plane: Plane) -> EmbeddedMass | None: ...
    def fill(
        self,
        columns: Sequence[RealArray],
        values: ComplexArray,
        tol: float,
        threads: int,
        progress: Callable[[float], None] | None,
    ) -> RealArray: ...
    @property
    def centre(self) -> _Pair: ...
    def changing(self, changes: RealArray, /) -> EmbeddedMass: ...
    def from_time_zero(self, x: float, y: float) -> EmbeddedMass | None: ...
    def images(self, x: float, y: float) -> list[tuple[float, complex, float]]: ...

def is_flat_far_away(plane: Plane, kappa: float) -> bool: ...
def rays(
    plane: Plane,
    origin: Sequence[float],
    angles: RealArray,
    kappa: RealArray,
    b: RealArray,
    nu: RealArray,
    size: int,
    tol: RealArray,
    method: Method,
    threads: int,
    progress: Callable[[float], None] | None,
    with_derivatives: bool,
    /,
) -> tuple[ComplexArray, RealArray, RealArray]: ...
def scout(
    plane: Plane,
    origin: Sequence[float],
    angles: RealArray,
    kappa: float,
    source: Sequence[float],
    nu: float,
    tol: float,
    /,
) -> tuple[RealArray, float]: ...
def round_response(
    lens: Plane,
    distance: float,
    image_radii: list[float],
    times: NDArray[np.float64],
    allowance: tuple[float, float],
    threads: int,
    progress: Callable[[float], None],
    /,
) -> NDArray[np.float64]: ...
def plane_response(
    lens: Plane,
    source: tuple[float, float],
    minimum: tuple[float, float],
    times: NDArray[np.float64],
    allowance: tuple[float, float],
    threads: int,
    progress: Callable[[float], None],
    /,
) -> NDArray[np.float64]: ...

class Edges:
    flat: list[float]
    width: float
    depth: float
    outer: list[float]
    def __init__(self, flat: _Ends, width: float, depth: float, is_chirped: bool, /) -> None: ...
    def at(self, x: RealArray, /) -> RealArray: ...

class Strip:
    def __init__(self, shape: Shape, /) -> None: ...
    def band(self, strength: float, depth: float, /) -> float: ...
    def window(
        self, strength: float, nu: float, depth: float, beta: _Ends, band: float, /
    ) -> tuple[Edges, float, float, float, float, float]: ...

class Layout:
    narrowest: float
    is_crowded: bool
    def __init__(self, plane: Plane, /) -> None: ...
    def windows(
        self, kappa: float, nu: float, beta: Sequence[_Ends], depths: _Ends, reaches: object, /
    ) -> list[list[Edges]]: ...

class Integrand:
    layers: int
    def __init__(self, lens: Layout, /, *members: object) -> None: ...
    def weights(self, axis: int, offsets: RealArray, /) -> ComplexArray: ...
    def waves(self, x: RealArray, y: RealArray, screens: RealArray | None, /) -> ComplexArray: ...
    def band(self, axis: int, guess: float, negligible: float, is_lens_alone: bool, /) -> float: ...
    def sums(self, rates: _Ends, offset: float, x: RealArray, y: RealArray, /) -> ComplexArray: ...

def edge_width(depth: float, /) -> float: ...
def plane_on_grids(plane: Plane, x: RealArray, y: RealArray, /) -> RealArray: ...
def line_at(shape: Shape, x: NDArray[np.float64], /) -> NDArray[np.float64]: ...
def features_on_line(shape: Shape, /) -> NDArray[np.float64]: ...
def wave_behind(psi: RealArray, strength: float, /) -> ComplexArray: ...
def fold_samples(
    sums: ComplexArray,
    samples: ComplexArray,
    row_weights: ComplexArray,
    targets: NDArray[np.intp],
    column_weights: ComplexArray,
) -> None: ...
def interpolated_rows(table: RealArray, t: RealArray, /) -> RealArray: ...
def interpolated_points(table: RealArray, x: RealArray, y: RealArray, /) -> RealArray: ...
def spread_cells(grid: ComplexArray, values: ComplexArray, x: RealArray, y: RealArray) -> None: ...
def short_way_by_integral(
    integral: Integral, takes_arrays: bool, default_threads: Callable[[], int], /, *call: object
) -> object: ...
def short_way_by_embedded_mass(lens: EmbeddedMass, /, *call: object) -> object: ...
def short_way_by_surface(lens: LiftedLens, /, *call: object) -> object: ...
