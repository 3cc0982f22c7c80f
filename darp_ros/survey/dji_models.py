"""The DJI aircraft and cameras that missions are written for, with the numbers by which WPML names them."""

from __future__ import annotations

from typing import NamedTuple


class DjiModel(NamedTuple):
    """`variant` tells apart the aircraft of one number, and `lenses` are those whose photos are stored."""

    name: str
    aircraft: int
    variant: int
    camera: int
    lenses: str


_CARRIERS = {"m300": ("Matrice 300 RTK", 60), "m350": ("Matrice 350 RTK", 89)}
# "visable" is DJI's spelling.
_ZENMUSE = {
    "p1": (50, "visable"),
    "h20": (42, "wide"),
    "h20t": (43, "wide,ir"),
    "h20n": (61, "wide,ir"),
    "h30": (82, "wide"),
    "h30t": (83, "wide,ir"),
}
DJI_MODELS = {
    "m3e": DjiModel("Mavic 3E", 77, 0, 66, "wide"),
    "m3t": DjiModel("Mavic 3T", 77, 1, 67, "wide,ir"),
    "m3m": DjiModel("Mavic 3M", 77, 2, 68, "visable,narrow_band"),
    "m3d": DjiModel("Matrice 3D", 91, 0, 80, "wide"),
    "m3td": DjiModel("Matrice 3TD", 91, 1, 81, "wide,ir"),
    "m4e": DjiModel("Matrice 4E", 99, 0, 88, "visable"),
    "m4t": DjiModel("Matrice 4T", 99, 1, 89, "visable,ir"),
    "m30": DjiModel("Matrice 30", 67, 0, 52, "wide"),
    "m30t": DjiModel("Matrice 30T", 67, 1, 53, "wide,ir"),
    **{
        f"{carrier}-{camera}": DjiModel(f"{name} with the {camera.upper()}", aircraft, 0, number, lenses)
        for carrier, (name, aircraft) in _CARRIERS.items()
        for camera, (number, lenses) in _ZENMUSE.items()
    },
}
