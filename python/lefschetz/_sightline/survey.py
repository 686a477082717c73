"""Where a sheet can deflect or diffract a wave towards the observer, which sizes its grid."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary, proxy

import numpy as np

from .._base.arguments import RealArray
from .._fourier.potential import potential_of
from .sheets import Mask, Sheet

# Slopes are sampled on rings: about a feature in its widths, about a singular point in its units,
# and about the observer in Fresnel lengths.
_WIDTHS, _UNITS = 2 ** np.linspace(-2, 9, 23), 2 ** np.linspace(-20, 8, 23)
_FRESNEL_LENGTHS = 2 ** np.linspace(-2, 16, 55)
# A difference of this order keeps the shortest wave that its samples resolve, and little else.
_ORDER = 32
_DIFFERENCE = np.array([(-1) ** k * math.comb(_ORDER, k) for k in range(_ORDER + 1)]) / 2.0**_ORDER
_WAVE_OVER_DIFFERENCE = 8.0  # about four times what a point mass gives


def rings(radii: RealArray, dimensions: int, count: int) -> RealArray:
    """Points by radius, direction and axis."""
    angles = 0.4 + 2 * np.pi * np.arange(count) / count
    ways = np.array([[1.0], [-1.0]]) if dimensions == 1 else np.c_[np.cos(angles), np.sin(angles)]
    return np.asarray(radii[..., None, None] * ways)


class Survey:
    """What is known of a sheet's lens whatever the frequency, in the lens's units."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, features = proxy(sheet), sheet.features
        self.centres = features.centres[:, : sheet.dimensions]
        self.radii = features.radii / features.norms
        self._roughness: dict[int, RealArray] = {}

    @cached_property
    def rings(self) -> tuple[RealArray, RealArray, RealArray]:
        """Points about each feature, the scale of the lens there, and the slope of psi."""
        features, d = self._sheet.features, self._sheet.dimensions
        widths = features.narrowest[:, None]
        radii = np.where(widths > 0, widths * _WIDTHS, _UNITS / features.norms[:, None])
        points = self.centres[:, None, None] + rings(self.radii[:, None] + radii, d, 6)
        scales = np.broadcast_to(np.hypot(radii, widths)[..., None], points.shape[:-1])
        points = points.reshape(len(features), -1, d)
        return points, scales.reshape(len(features), -1), self.slopes(points)

    def slopes(self, points: RealArray) -> RealArray:
        return np.asarray(np.nan_to_num(np.linalg.norm(self._sheet.local(points)[1], axis=-1)))

    def waves(self, steps: RealArray, fresnel: Any, radians: Any) -> RealArray:
        """The amplitude that each feature, on the last axis, sends with the wavenumber pi / steps.

        It is that of Born's approximation: the Fourier transform of the phase about the feature.
        """
        half_octaves, rough = np.ceil(2 * np.log2(steps)).astype(int), np.empty(steps.shape)
        for each in np.unique(half_octaves).tolist():
            np.copyto(rough, self.roughness(each), where=half_octaves == each)
        share = (steps / fresnel) ** self._sheet.dimensions
        share = share * (1 + 2 * np.pi * self.radii / steps)  # a ring is a row of such features
        return np.asarray(_WAVE_OVER_DIFFERENCE * np.abs(radians) * rough * share)

    def roughness(self, half_octave: int) -> RealArray:
        """At each feature, the part of psi that changes its sign from one step to the next."""
        if half_octave not in self._roughness:
            d = self._sheet.dimensions
            along = np.c_[np.arange(_ORDER + 1) - _ORDER / 2, np.full(_ORDER + 1, 0.3)][:, :d]
            lines = 2 ** (half_octave / 2) * np.array([along, along[:, ::-1]][:d])
            centres = self.centres + self.radii[:, None] * np.eye(d)[0]
            psi = self._sheet.local(centres[:, None, None] + lines)[0]
            rough = np.abs(psi @ _DIFFERENCE) - 4e-16 * np.abs(psi).max(axis=-1)
            self._roughness[half_octave] = np.fmax(rough.max(axis=-1), 0)
        return self._roughness[half_octave]


_SURVEYS: WeakKeyDictionary[Sheet, Survey] = WeakKeyDictionary()


def survey_of(sheet: Sheet) -> Survey:
    return _SURVEYS.get(sheet) or _SURVEYS.setdefault(sheet, Survey(sheet))


class Seen:
    """A sheet at one frequency, as seen from one place. Lengths are in v, from that place."""

    def __init__(self, sheet: Sheet, frequency: float, place: RealArray, depth: float) -> None:
        survey = survey_of(sheet)
        self.sheet, self._survey, self.place, unit = sheet, survey, place, sheet.unit
        self.fresnel = math.sqrt(sheet.area / frequency)
        self.radians = float(sheet.radians(frequency))
        self.centres = unit * (survey.centres - place) @ sheet.directions  # of its features
        self.radii = unit * survey.radii
        self.distances = np.linalg.norm(self.centres, axis=1)
        points, scales, slopes = survey.rings
        self.peaks = abs(self.radians) / unit * slopes.max(axis=1)  # the slope at each feature
        about = place + rings(self.fresnel / unit * _FRESNEL_LENGTHS, sheet.dimensions, 12)
        # Samples of the slope of the phase, with their distance and the scale of the lens.
        self.reaches = (
            unit
            * np.r_[
                np.linalg.norm(points - place, axis=-1).ravel(),
                np.linalg.norm(about - place, axis=-1).ravel(),
            ]
        )
        self.scales = unit * np.r_[scales.ravel(), sheet.scale(about).ravel()]
        self.slopes = abs(self.radians) / unit * np.r_[slopes.ravel(), survey.slopes(about).ravel()]
        # Where the scale is below `sharp`, finer grids take over. For a point mass, that is within
        # half of its Einstein radius.
        winding = (self.slopes * self.scales)[self.scales < self.fresnel / 2].max(initial=1)
        self.sharp = self.fresnel / 2 * (1 if self.radii.any() else math.sqrt(winding))
        self.band = 0.0  # of the wave behind its screens
        if sheet.lens._is_periodic:
            bands = potential_of(sheet.lens, sheet.is_line).screens_band(self.radians, depth)
            self.band = float(np.hypot(*bands)) / unit

    def waves(self, wavenumbers: RealArray | float) -> RealArray:
        """About the amplitude that each feature diffracts with this change of wavenumber."""
        steps = np.broadcast_to(np.pi / wavenumbers / self.sheet.unit, self.distances.shape)
        return self._survey.waves(steps, self.fresnel / self.sheet.unit, self.radians)

    def diffraction(self, chosen: Mask, negligible: float, most: float) -> float:
        """The wavenumber beyond which the `chosen` features diffract nothing, up to `most`."""
        wavenumber = 1 / self.fresnel
        while wavenumber < most and self.waves(wavenumber)[chosen].sum() > negligible:
            wavenumber *= math.sqrt(2)
        return wavenumber
