"""A procedural solid-modelling kernel: feature histories to exact solids, with STEP in and out.

Lengths are in millimetres and angles in degrees. Every call that builds or searches lets other Python threads run.
"""

from broach import features, geometry, topology
from broach._broach import VERSION
from broach._error import Error
from broach._model import Edge, Face, Model
from broach._shape import Mesh, Mesher, MeshFace, Shape, box, evaluate

__version__ = VERSION
__all__ = [
    "Edge",
    "Error",
    "Face",
    "Mesh",
    "MeshFace",
    "Mesher",
    "Model",
    "Shape",
    "box",
    "evaluate",
    "features",
    "geometry",
    "topology",
]
