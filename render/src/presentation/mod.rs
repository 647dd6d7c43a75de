//! The shaded presentation of ISO 10303-518, as plain data: styles, cameras, lights and areas.

mod appearance;
mod colour;
mod framing;
mod style;
mod view;

pub use appearance::{Appearance, EdgeKey};
pub use colour::Colour;
pub use framing::named_direction;
pub use style::{
    CurveStyle, Font, Marker, ParameterLines, PointStyle, Reflectance, Rendering, Shading, SideStyle, Specular, Style,
};
pub use view::{Area, Attenuation, Camera, Light, Rectangle, View};
