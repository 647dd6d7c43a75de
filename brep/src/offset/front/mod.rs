//! The front: a boundary whose faces are in motion, held as a kinetic half-edge structure.
//!
//! It is made from a body (`setup`) or from the faces that sweep a slab (`slab`). Its vertices are solved on signed
//! distances (`constraints`, `guide`). Where an edge closes on the way (`events`), the faces that it leaves without
//! area go (`collapse`, `tangency`), and a vertex of more than three faces comes apart again (`split`, `bridge`,
//! `tree`). Faces that cease to meet are bridged (`parting`), and the sides of a wall that closes go
//! through each other (`passing`).
//! Only at the end are curves found (`curves`), and a body made (`rebuild`) and validated (`check`). A front
//! at rest also serves to take faces out (`heal`) and to divide them (`divide`).

mod bridge;
mod check;
mod collapse;
mod constraints;
mod curves;
mod divide;
mod events;
mod guide;
mod heal;
mod index;
mod parting;
mod passing;
mod rebuild;
mod setup;
mod slab;
mod split;
mod tangency;
mod topology;
mod tree;

pub use self::heal::Wound;
pub use self::rebuild::regions;
pub use self::setup::{Remedy, Steps, is_step};
pub use self::slab::{FaceRegion, Sides};
pub use self::topology::Front;
