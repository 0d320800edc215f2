"""Distances between an earthquake and a station."""

from typing import Any

import numpy as np

EARTH_RADIUS = 6_371_008.8  # m, the mean radius


def great_circle(lat1: Any, lon1: Any, lat2: Any, lon2: Any) -> Any:
    """The distance (m) between points given in degrees, by the haversine formula on a sphere.

    It is NaN where a coordinate is NaN or lies off the globe.
    """
    north1, north2, east = np.radians(lat1), np.radians(lat2), np.radians(lon2 - lon1)
    haversine = np.sin((north2 - north1) / 2) ** 2 + np.cos(north1) * np.cos(north2) * np.sin(east / 2) ** 2
    distance = 2.0 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(haversine, 0.0, 1.0)))
    return np.where(off_the_globe(lat1, lon1) | off_the_globe(lat2, lon2), np.nan, distance)


def off_the_globe(lat: Any, lon: Any) -> Any:
    """Longitudes may run from −180° to 180° or from 0° to 360°."""
    return (np.abs(lat) > 90.0) | (lon < -180.0) | (lon > 360.0)
