//! Binary STL, in millimetres.

use std::io;

use super::facing_out;
use crate::Scene;

const HEADER_LENGTH: usize = 80;

pub fn stl(scene: &Scene) -> io::Result<Vec<u8>> {
    scene.check_size()?;
    let mut bytes = b"Broach binary STL, millimetres".to_vec();
    bytes.resize(HEADER_LENGTH + 4, 0);
    let mut count = 0_u32;
    for (_, shape, place) in scene.instances() {
        for corners in scene.shapes[shape].mesh.faces.iter().flat_map(|face| face.patch.corners()) {
            let exact = facing_out(corners, &place).map(|corner| place.point(&corner.position));
            let [a, b, c] = exact.map(|point| point.coords.map(|coordinate| coordinate as f32));
            // Where rounding joins two corners, the neighbours across the other two sides meet each other.
            if a == b || b == c || c == a {
                continue;
            }
            let normal = (exact[1] - exact[0]).cross(&(exact[2] - exact[0])).try_normalize(0.0);
            let normal = normal.unwrap_or(place.direction(&corners[0].normal)).map(|coordinate| coordinate as f32);
            // Adding zero turns −0 into 0, for readers that join corners by their bytes.
            for vector in [normal, a, b, c] {
                bytes.extend_from_slice(
                    [vector.x, vector.y, vector.z].map(|number| (number + 0.0).to_le_bytes()).as_flattened(),
                );
            }
            bytes.extend([0, 0]);
            count += 1;
        }
    }
    bytes[HEADER_LENGTH..][..4].copy_from_slice(&count.to_le_bytes());
    Ok(bytes)
}
