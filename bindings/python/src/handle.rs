//! Parts, solids, faces, loops, edges and vertices, as one class. `broach.topology` gives each its own.

use broach::topology::{Curve, Edge, Face, Frame, Loop, Part, Solid, Surface, Vertex};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyAttributeError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};

use crate::arrays::in_batch;
use crate::pool::run;
use crate::shape::Shape;

#[pyclass(frozen, eq, hash, module = "broach._broach")]
#[derive(PartialEq, Eq, Hash)]
pub struct Handle(Item);

macro_rules! items {
    ($($kind:ident),*) => {
        #[derive(PartialEq, Eq, Hash)]
        enum Item {
            $($kind($kind),)*
        }

        $(impl From<$kind> for Handle {
            fn from(item: $kind) -> Self {
                Self(Item::$kind(item))
            }
        })*
    };
}

items!(Part, Solid, Face, Loop, Edge, Vertex);

pub fn handles<T: Into<Handle>>(items: impl IntoIterator<Item = T>) -> Vec<Handle> {
    items.into_iter().map(Into::into).collect()
}

fn unknown<T>(what: &str) -> PyResult<T> {
    Err(PyAttributeError::new_err(what.to_owned()))
}

#[pymethods]
impl Handle {
    fn related(&self, py: Python<'_>, what: &str) -> PyResult<Vec<Self>> {
        Ok(match (&self.0, what) {
            (Item::Part(part), "solids") => handles(run(py, |_| part.solids())?),
            (Item::Part(part), "faces") => handles(run(py, |_| Ok(part.faces()))?),
            (Item::Part(part), "edges") => handles(run(py, |_| Ok(part.edges()))?),
            (Item::Solid(solid), "part") => handles([solid.part()]),
            (Item::Face(face), "part") => handles([face.part()]),
            (Item::Face(face), "solid") => handles([run(py, |_| face.solid())?]),
            (Item::Face(face), "loops") => handles(face.loops()),
            (Item::Face(face), "edges") => handles(face.edges()),
            (Item::Face(face), "vertices") => handles(face.vertices()),
            (Item::Face(face), "neighbours") => handles(face.neighbours()),
            (Item::Loop(ring), "face") => handles([ring.face()]),
            (Item::Edge(edge), "faces") => handles(edge.faces()),
            (Item::Edge(edge), "vertices") => handles(edge.vertices()),
            (Item::Vertex(vertex), "edges") => handles(vertex.edges()),
            (Item::Vertex(vertex), "faces") => handles(vertex.faces()),
            _ => return unknown(what),
        })
    }

    fn value(&self, py: Python<'_>, what: &str) -> PyResult<Py<PyAny>> {
        match (&self.0, what) {
            (Item::Part(part), "name") => part.name().into_py_any(py),
            (Item::Part(part), "path") => part.path().into_py_any(py),
            (Item::Part(part), "transform") => part.transform().into_py_any(py),
            (Item::Part(part), "colour") => part.colour().into_py_any(py),
            (Item::Solid(solid), "shells") => Vec::from_iter(solid.shells().into_iter().map(handles)).into_py_any(py),
            (Item::Face(face), "name") => face.name().into_py_any(py),
            (Item::Face(face), "feature") => face.feature().into_py_any(py),
            (Item::Face(face), "colour") => face.colour().into_py_any(py),
            (Item::Face(face), "kind") => face.kind().into_py_any(py),
            (Item::Face(face), "surface") => surface(py, face.surface())?.into_py_any(py),
            (Item::Face(face), "is_reversed") => face.is_reversed().into_py_any(py),
            (Item::Face(face), "area") => face.area().into_py_any(py),
            (Item::Face(face), "dxf") => run(py, |_| face.to_dxf())?.into_py_any(py),
            (Item::Face(face), "centroid") => face.centroid().into_py_any(py),
            (Item::Face(face), "uv_bounds") => face.uv_bounds().into_py_any(py),
            (Item::Loop(ring), "edges") => {
                Vec::from_iter(ring.edges().into_iter().map(|(edge, forward)| (Self::from(edge), forward)))
                    .into_py_any(py)
            }
            (Item::Loop(ring), "is_hole") => ring.is_hole().into_py_any(py),
            (Item::Edge(edge), "name") => edge.name().into_py_any(py),
            (Item::Edge(edge), "kind") => edge.kind().into_py_any(py),
            (Item::Edge(edge), "curve") => curve(py, edge.curve())?.into_py_any(py),
            (Item::Edge(edge), "range") => edge.range().into_py_any(py),
            (Item::Edge(edge), "length") => edge.length().into_py_any(py),
            (Item::Edge(edge), "is_convex") => edge.is_convex().into_py_any(py),
            (Item::Edge(edge), "tolerance") => edge.tolerance().into_py_any(py),
            (Item::Vertex(vertex), "point") => vertex.point().into_py_any(py),
            _ => unknown(what),
        }
    }

    fn sample<'py>(&self, py: Python<'py>, what: &str, given: &[u8]) -> PyResult<Bound<'py, PyByteArray>> {
        match (&self.0, what) {
            (Item::Face(face), "parameters") => in_batch(py, given, |point| Ok([face.parameters(point)])),
            (Item::Face(face), "contains") => in_batch(py, given, |uv| Ok([[f64::from(u8::from(face.contains(uv)))]])),
            (Item::Face(face), "point") => in_batch(py, given, |uv| Ok([face.point(uv)])),
            (Item::Face(face), "normal") => in_batch(py, given, |uv| Ok([face.normal(uv)])),
            (Item::Face(face), "derivatives") => in_batch(py, given, |uv| {
                let all = face.derivatives(uv);
                Ok([all.point, all.du, all.dv, all.duu, all.duv, all.dvv])
            }),
            (Item::Face(face), "curvature") => in_batch(py, given, |uv| Ok([face.curvature(uv).values])),
            (Item::Face(face), "principal_directions") => in_batch(py, given, |uv| Ok(face.curvature(uv).directions)),
            (Item::Edge(edge), "parameter") => in_batch(py, given, |point| Ok([[edge.parameter(point)]])),
            (Item::Edge(edge), "point") => in_batch(py, given, |[t]| Ok([edge.point(t)])),
            (Item::Edge(edge), "tangent") => in_batch(py, given, |[t]| Ok([edge.tangent(t)])),
            (Item::Edge(edge), "derivatives") => in_batch(py, given, |[t]| Ok(edge.derivatives(t))),
            (Item::Edge(edge), "curvature") => in_batch(py, given, |[t]| Ok([[edge.curvature(t)]])),
            _ => unknown(what),
        }
    }

    fn to_shape(&self, py: Python<'_>) -> PyResult<Shape> {
        match &self.0 {
            Item::Part(part) => run(py, |_| Ok(Shape(part.to_shape()))),
            Item::Solid(solid) => run(py, |_| Ok(Shape(solid.to_shape()))),
            _ => unknown("to_shape"),
        }
    }
}

/// The name of a class of `broach.geometry`, and its fields.
type Described<'py> = (&'static str, Bound<'py, PyDict>);

macro_rules! described {
    ($py:ident, $class:literal, $($key:ident = $value:expr),*) => {{
        let fields = PyDict::new($py);
        $(fields.set_item(stringify!($key), $value)?;)*
        Ok(($class, fields))
    }};
}

fn axes(Frame { origin, x, y, z, .. }: Frame) -> [[f64; 3]; 4] {
    [origin, x, y, z]
}

fn curve(py: Python<'_>, curve: Curve) -> PyResult<Described<'_>> {
    match curve {
        Curve::Line { origin, direction, .. } => described!(py, "Line", origin = origin, direction = direction),
        Curve::Circle { frame, radius, .. } => described!(py, "Circle", frame = axes(frame), radius = radius),
        Curve::Ellipse { frame, major, minor, .. } => {
            described!(py, "Ellipse", frame = axes(frame), major = major, minor = minor)
        }
        Curve::Spline { degree, knots, points, weights, closed, .. } => {
            described!(
                py,
                "SplineCurve",
                degree = degree,
                knots = knots,
                points = points,
                weights = weights,
                closed = closed
            )
        }
        _ => unknown("curve"),
    }
}

fn surface(py: Python<'_>, surface: Surface) -> PyResult<Described<'_>> {
    match surface {
        Surface::Plane { frame, .. } => described!(py, "Plane", frame = axes(frame)),
        Surface::Cylinder { frame, radius, .. } => described!(py, "Cylinder", frame = axes(frame), radius = radius),
        Surface::Cone { frame, radius, half_angle, .. } => {
            described!(py, "Cone", frame = axes(frame), radius = radius, half_angle = half_angle.to_degrees())
        }
        Surface::Sphere { frame, radius, .. } => described!(py, "Sphere", frame = axes(frame), radius = radius),
        Surface::Torus { frame, major, minor, .. } => {
            described!(py, "Torus", frame = axes(frame), major = major, minor = minor)
        }
        Surface::Extrusion { curve: own, direction, .. } => {
            described!(py, "Extrusion", curve = curve(py, own)?, direction = direction)
        }
        Surface::Revolution { curve: own, frame, .. } => {
            described!(py, "Revolution", curve = curve(py, own)?, frame = axes(frame))
        }
        Surface::Spline { degrees, knots, points, weights, closed, .. } => {
            described!(
                py,
                "SplineSurface",
                degrees = degrees,
                knots = knots,
                points = points,
                weights = weights,
                closed = closed
            )
        }
        _ => unknown("surface"),
    }
}
