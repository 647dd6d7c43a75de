//! Cameras, lights, and the area on which their images are laid out.

use broach_kernel::{Frame, Point, Uv, Vector};

use super::Colour;

/// A rectangle in a plane, from its lower left corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rectangle {
    pub corner: Uv,
    /// The unit vector along its lower side.
    pub right: Uv,
    pub size: Uv,
}

impl Rectangle {
    pub fn upright(corner: Uv, size: Uv) -> Self {
        Self { corner, right: Uv::x(), size }
    }

    /// The point with these coordinates from the corner, along the sides.
    pub fn point(&self, local: Uv) -> Uv {
        self.corner + self.right * local.x + Uv::new(-self.right.y, self.right.x) * local.y
    }

    pub fn local(&self, point: Uv) -> Uv {
        Uv::new(self.right.dot(&(point - self.corner)), self.right.perp(&(point - self.corner)))
    }

    pub fn centre(&self) -> Uv {
        self.point(self.size / 2.0)
    }
}

/// Light falls off with distance d as 1 / (`constant` + `per_length` · d).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Attenuation {
    pub constant: f64,
    pub per_length: f64,
}

/// In model coordinates. A `direction` is the way that the light travels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Light {
    Ambient {
        colour: Colour,
    },
    Directional {
        colour: Colour,
        direction: Vector,
    },
    Positional {
        colour: Colour,
        position: Point,
        attenuation: Attenuation,
    },
    /// `spread` is the angle from the axis to the cone of light; within it, light falls off as cos^`concentration`.
    Spot {
        colour: Colour,
        position: Point,
        attenuation: Attenuation,
        direction: Vector,
        concentration: f64,
        spread: f64,
    },
}

/// The camera of ISO 10303-46. All but `frame` and `lights` is given in the coordinates of `frame`.
#[derive(Clone, Debug, PartialEq)]
pub struct Camera {
    pub name: String,
    pub frame: Frame,
    pub perspective: bool,
    /// The centre of a perspective; for a parallel projection, a point towards the viewer from the window's centre.
    pub eye: Point,
    /// The z of the plane that holds the window.
    pub view_plane: f64,
    pub window: Rectangle,
    /// The z of the planes before and behind which nothing is drawn.
    pub front: Option<f64>,
    pub back: Option<f64>,
    /// Whether nothing is drawn outside the window.
    pub clip_sides: bool,
    /// Whether nearer faces hide lines; they do unless the camera says otherwise.
    pub remove_hidden: Option<bool>,
    /// With none, the scene is lit from beside the camera.
    pub lights: Vec<Light>,
}

impl Camera {
    /// In a perspective, nothing nearer to the eye than this share of the distance to the view plane is drawn.
    pub const NEAREST: f64 = 1e-4;

    /// The way from the window's centre to the eye, in the coordinates of `frame`.
    pub fn sight(&self) -> Vector {
        let sight = self.eye.coords - self.window.centre().push(self.view_plane);
        if sight.z == 0.0 && !self.perspective { Vector::z() } else { sight }
    }

    /// The same as a unit vector in model coordinates.
    pub fn towards_viewer(&self) -> Vector {
        let sight = self.sight();
        self.frame.vector(sight.x, sight.y, sight.z).normalize()
    }

    /// A camera at `eye` whose window, of the given `size`, is centred on `target`. `None` if those are one point or
    /// `up` lies along the line between them.
    pub fn looking(eye: Point, target: Point, up: Vector, size: Uv, perspective: bool) -> Option<Self> {
        Some(Self {
            name: String::new(),
            frame: Frame::new(target, eye - target, up.cross(&(eye - target)))?,
            perspective,
            eye: Point::new(0.0, 0.0, (eye - target).norm()),
            view_plane: 0.0,
            window: Rectangle::upright(-size / 2.0, size),
            front: None,
            back: None,
            clip_sides: true,
            remove_hidden: None,
            lights: Vec::new(),
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct View {
    pub camera: Camera,
    /// Where the camera's window is shown, in millimetres from the area's lower left corner.
    pub viewport: Rectangle,
    pub background: Option<Colour>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Area {
    pub name: String,
    /// Width and height in millimetres.
    pub size: Uv,
    pub background: Option<Colour>,
    /// Later ones lie over earlier ones.
    pub views: Vec<View>,
}

impl Area {
    /// The width of an area that no file has given a size: about that of a picture on a screen.
    pub const USUAL_WIDTH: f64 = 300.0;

    /// An area that one camera's image fills as far as their shapes allow.
    pub fn showing(camera: Camera, size: Uv) -> Self {
        let shown = camera.window.size * size.component_div(&camera.window.size).min();
        let name = camera.name.clone();
        let view = View { camera, viewport: Rectangle::upright((size - shown) / 2.0, shown), background: None };
        Self { name, size, background: None, views: vec![view] }
    }
}
