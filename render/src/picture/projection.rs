//! From model coordinates to pixels, and what a camera clips.

use broach_kernel::{Point, Transform, Uv, Vector};
use nalgebra::{Matrix4, RowVector4, Vector4};

use crate::presentation::{Camera, View};

/// Pixels right and down, and a nearness that grows towards the viewer and is linear across a flat face's image.
pub type Pixel = Vector;

pub struct Projection {
    forward: Matrix4<f64>,
    backward: Matrix4<f64>,
    /// Each is positive on the side that is drawn.
    planes: Vec<RowVector4<f64>>,
    /// The eye in homogeneous coordinates: a direction, for a parallel projection.
    eye: Vector4<f64>,
    /// Right, up and towards the viewer.
    pub axes: [Vector; 3],
}

impl Projection {
    /// For a picture of `size` pixels with `scale` of them to a millimetre of the area. `None` if the camera's window
    /// is empty or its perspective has the eye in the view plane.
    pub fn new(view: &View, size: Uv, scale: f64) -> Option<Self> {
        let camera = &view.camera;
        let sight = camera.sight();
        let side = sight.z.signum();
        let pixel = |on_plane: Uv| {
            let mut share = camera.window.local(on_plane).component_div(&camera.window.size);
            // Some systems look along the frame's z and not against it; their picture is not meant to be mirrored.
            share.x = 0.5 + side * (share.x - 0.5);
            let on_area = view.viewport.point(share.component_mul(&view.viewport.size)) * scale;
            Uv::new(on_area.x, size.y - on_area.y)
        };
        let homogeneous = |local: Vector| {
            let (on_plane, nearness, weight) = if camera.perspective {
                let weight = (camera.eye.z - local.z) / sight.z;
                (local.xy() + camera.eye.coords.xy() * (weight - 1.0), 1.0, weight)
            } else {
                (local.xy() - sight.xy() * ((local.z - camera.view_plane) / sight.z), side * local.z, 1.0)
            };
            let at = pixel(on_plane) + pixel(Uv::zeros()) * (weight - 1.0);
            Vector4::new(at.x, at.y, nearness, weight)
        };
        let origin = homogeneous(Vector::zeros());
        let [x, y, z] = [Vector::x(), Vector::y(), Vector::z()].map(|axis| homogeneous(axis) - origin);
        let into_frame = Transform::placing(&camera.frame).inverse();
        let mut local = into_frame.orthogonal.to_homogeneous();
        local.fixed_view_mut::<3, 1>(0, 3).copy_from(&into_frame.shift);
        let forward = Matrix4::from_columns(&[x, y, z, origin]) * local;
        let backward = forward.try_inverse().filter(|inverse| inverse.iter().all(|number| number.is_finite()))?;

        let mut planes =
            vec![RowVector4::new(0.0, 0.0, 0.0, 1.0) * forward - RowVector4::new(0.0, 0.0, 0.0, Camera::NEAREST)];
        let depth = |sign: f64, z: f64| RowVector4::new(0.0, 0.0, sign, -sign * z) * local;
        planes.extend(camera.front.map(|z| depth(-side, z)).into_iter().chain(camera.back.map(|z| depth(side, z))));
        let picture = [Uv::zeros(), Uv::new(size.x, 0.0), size, Uv::new(0.0, size.y)];
        for outline in [Some(picture), camera.clip_sides.then(|| outline(view, size, scale))].into_iter().flatten() {
            planes.extend(inner_sides(&outline).map(|[a, b, c]| RowVector4::new(a, b, 0.0, c) * forward));
        }
        let frame = &camera.frame;
        let towards = camera.towards_viewer();
        let eye = frame.point(camera.eye.x, camera.eye.y, camera.eye.z);
        let eye = if camera.perspective { eye.to_homogeneous() } else { towards.to_homogeneous() };
        Some(Self { forward, backward, planes, eye, axes: [frame.x * side, frame.y, towards] })
    }

    pub fn pixel(&self, point: &Point) -> Pixel {
        let image = self.forward * point.to_homogeneous();
        image.xyz() / image.w
    }

    pub fn point(&self, pixel: &Pixel) -> Point {
        let source = self.backward * pixel.push(1.0);
        (source.xyz() / source.w).into()
    }

    /// The unit vector from `point` towards the viewer.
    pub fn towards_eye(&self, point: &Point) -> Vector {
        (self.eye.xyz() - point.coords * self.eye.w).normalize()
    }

    /// The factor by which a value is weighted when it is interpolated across the image.
    pub fn weight(&self, pixel: &Pixel) -> f64 {
        if self.eye.w == 0.0 { 1.0 } else { pixel.z }
    }

    pub fn shows(&self, point: &Point) -> bool {
        self.planes.iter().all(|plane| height(plane, point) >= 0.0)
    }

    /// The shares of the way between two points at which the part that is drawn starts and ends.
    pub fn clip_segment(&self, from: &Point, to: &Point) -> Option<[f64; 2]> {
        let [mut first, mut last] = [0.0_f64, 1.0];
        for plane in &self.planes {
            match (height(plane, from), height(plane, to)) {
                (..0.0, ..0.0) => return None,
                (start @ ..0.0, end) => first = first.max(start / (start - end)),
                (start, end @ ..0.0) => last = last.min(start / (start - end)),
                _ => {}
            }
        }
        (first <= last).then_some([first, last])
    }

    /// The part of a convex polygon that is drawn; each corner carries a normal.
    pub fn clip_polygon(&self, mut corners: Vec<(Point, Vector)>) -> Vec<(Point, Vector)> {
        for plane in &self.planes {
            let mut clipped = Vec::with_capacity(corners.len() + 1);
            for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                let is_kept = height(plane, &from.0) >= 0.0;
                clipped.extend(is_kept.then_some(*from));
                if is_kept != (height(plane, &to.0) >= 0.0) {
                    let (kept, lost) = if is_kept { (from, to) } else { (to, from) };
                    let share = height(plane, &kept.0) / (height(plane, &kept.0) - height(plane, &lost.0));
                    clipped.push((kept.0 + (lost.0 - kept.0) * share, kept.1.lerp(&lost.1, share)));
                }
            }
            corners = clipped;
        }
        corners
    }
}

fn height(plane: &RowVector4<f64>, point: &Point) -> f64 {
    plane.x * point.x + plane.y * point.y + plane.z * point.z + plane.w
}

/// The corners of a view in pixels, clockwise on the screen.
pub fn outline(view: &View, size: Uv, scale: f64) -> [Uv; 4] {
    [[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]].map(|share| {
        let on_area = view.viewport.point(Uv::from(share).component_mul(&view.viewport.size)) * scale;
        Uv::new(on_area.x, size.y - on_area.y)
    })
}

/// For each side of an outline, the a, b and c for which ax + by + c is positive inside.
pub fn inner_sides(outline: &[Uv; 4]) -> [[f64; 3]; 4] {
    [0, 1, 2, 3].map(|side| {
        let (from, way) = (outline[side], outline[(side + 1) % 4] - outline[side]);
        [-way.y, way.x, from.perp(&way)]
    })
}
