//! Binary DXF as text, so that both forms take one way.

use std::fmt::Write;

pub const SENTINEL: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";

/// The text of what follows the sentinel; `None` if it is cut short.
pub fn as_text(mut rest: &[u8]) -> Option<String> {
    fn take<const N: usize>(rest: &mut &[u8]) -> Option<[u8; N]> {
        rest.split_off(..N)?.try_into().ok()
    }
    // The first code is 0. Before release 13 a code takes one byte, or 255 and two more.
    let (is_wide, mut text) = (rest.starts_with(&[0, 0]), String::new());
    loop {
        let first = if is_wide { u8::MAX } else { take::<1>(&mut rest)?[0] };
        let code = if first == u8::MAX { u16::from_le_bytes(take(&mut rest)?) } else { first.into() };
        let value = match code {
            10..=59 | 110..=149 | 210..=239 | 460..=469 | 1010..=1059 => {
                format!("{:e}", f64::from_le_bytes(take(&mut rest)?))
            }
            60..=79 | 170..=179 | 270..=289 | 370..=389 | 400..=409 | 1060..=1070 => {
                i16::from_le_bytes(take(&mut rest)?).to_string()
            }
            90..=99 | 420..=429 | 440..=459 | 1071 => i32::from_le_bytes(take(&mut rest)?).to_string(),
            160..=169 => i64::from_le_bytes(take(&mut rest)?).to_string(),
            290..=299 => take::<1>(&mut rest)?[0].to_string(),
            310..=319 | 1004 => {
                let [length] = take(&mut rest)?;
                rest.split_off(..usize::from(length)).map(|_| String::new())?
            }
            _ => {
                let length = rest.iter().position(|&byte| byte == 0)?;
                super::decoded(&rest.split_off(..=length)?[..length]).replace(['\n', '\r'], " ")
            }
        };
        writeln!(text, "{code}\n{value}").ok()?;
        if code == 0 && value == "EOF" {
            return Some(text);
        }
    }
}

#[cfg(test)]
mod tests {
    use broach_kernel::Curve;
    use dxf::entities::{Circle, Entity, EntityType};
    use dxf::enums::AcadVersion;

    #[test]
    fn both_widths_of_code_are_read_and_a_file_cut_short_is_refused() {
        for version in [AcadVersion::R12, AcadVersion::R2010] {
            let (mut file, mut bytes) = (dxf::Drawing::new(), Vec::new());
            file.header.version = version;
            file.add_entity(Entity::new(EntityType::Circle(Circle::new(dxf::Point::new(1.0, 2.0, 0.0), 0.1))));
            file.save_binary(&mut bytes).unwrap();
            let lines = crate::read(&bytes, &Default::default()).unwrap().lines;
            assert!(matches!(&lines[..], [(Curve::Circle { radius: 0.1, frame }, _)] if frame.origin.y == 2.0));
            assert!((1..bytes.len()).step_by(41).all(|end| crate::read(&bytes[..end], &Default::default()).is_err()));
        }
    }
}
