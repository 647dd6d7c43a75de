//! Leaving out of a DXF text all that has no bearing on its outlines.
//!
//! Programs differ most in their styles, objects and extended data, and the `dxf` crate stops at the first thing there
//! that it does not expect.

const RECORDS: &[&str] = &[
    "SECTION",
    "ENDSEC",
    "TABLE",
    "ENDTAB",
    "LAYER",
    "BLOCK",
    "ENDBLK",
    "EOF",
    "LINE",
    "ARC",
    "CIRCLE",
    "ELLIPSE",
    "LWPOLYLINE",
    "POLYLINE",
    "VERTEX",
    "SEQEND",
    "SPLINE",
    "INSERT",
];

/// What is left out becomes a comment, so that the lines keep their numbers.
pub fn sifted(text: &str) -> String {
    let (mut lines, mut kept) = (text.lines(), String::with_capacity(text.len()));
    let (mut record, mut variable) = ("", "");
    while let (Some(first), Some(value)) = (lines.next(), lines.next().map(str::trim)) {
        let Ok(code) = first.trim().parse::<i32>() else {
            kept.extend([first, "\n", value, "\n"]);
            continue;
        };
        match code {
            0 => (record, variable) = (value, ""),
            9 => variable = value,
            _ => {}
        }
        let is_odd = || value.parse().is_ok_and(|flags: i32| flags % 2 == 1);
        kept.extend(match (record, code) {
            // A frozen layer is not plotted either.
            ("LAYER", 70) if is_odd() => ["290", "\n", "0", "\n"],
            ("LAYER", 290) if is_odd() => COMMENT,
            ("INSERT", 66) | (_, 5 | 102 | 300..) => COMMENT,
            _ if !RECORDS.contains(&record) || !["", "$INSUNITS"].contains(&variable) => COMMENT,
            _ => [first, "\n", value, "\n"],
        });
    }
    kept
}

const COMMENT: [&str; 4] = ["999", "\n", "", "\n"];
