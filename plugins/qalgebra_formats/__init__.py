"""The files of fibre planners and of Steiner tree collections. docs/formats.md describes them."""

from qalgebra_formats.geojson import GeoJson
from qalgebra_formats.gnpy import Gnpy
from qalgebra_formats.ofds import Ofds
from qalgebra_formats.steinlib import SteinLib

__all__ = ["GeoJson", "Gnpy", "Ofds", "SteinLib"]
