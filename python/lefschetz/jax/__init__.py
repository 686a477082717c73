"""The fields as JAX functions, for `jit`, `vmap` and `grad`, in forward and reverse mode.

JAX calls back to the compiled core, on the CPU. The options are static, and so is a lens unless it
is made from `parameters`. There are first derivatives only, and JAX must be in double precision. An
argument that is not finite gives NaN, so that a sampler rejects that step.
"""

from .._old_paths import publish as _publish
from ._fields import amplification, field_1d, field_2d
from ._spectrum import dynamic_spectrum

__all__ = ["amplification", "dynamic_spectrum", "field_1d", "field_2d"]

_publish(__name__)
