//! Text as the outlines of its glyphs. HarfRust shapes and kerns it, and Skrifa reads the outlines.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use broach_kernel::{Point, Vector};
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::{DrawSettings, OutlinePen};
use skrifa::{FontRef, GlyphId, MetadataProvider};

use crate::pen::Pen;
use crate::{Fill, listed};

pub const MAX_CHARACTERS: usize = 10_000;
/// How far, in units of the font's grid, an outline may move to become smooth.
const SLACK: f64 = 1.0;

/// One face of a font file.
pub struct Font {
    data: Vec<u8>,
    index: u32,
}

/// Where the glyphs go.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The size of the em.
    pub size: f64,
    /// The length added between characters.
    pub spacing: f64,
    /// From one baseline to the next, as a factor on the font's own.
    pub leading: f64,
    /// The share of each line's length that lies left of the origin.
    pub anchor: f64,
    /// Whether the origin lies half way between the top of the first line's capitals and the last baseline, and not
    /// on the first baseline.
    pub middle: bool,
}

struct Installed {
    /// As people write it, and in any other ways.
    names: Vec<String>,
    /// The least is the plainest face.
    rank: (bool, u16, u16),
    path: PathBuf,
    index: u32,
}

fn installed() -> &'static [Installed] {
    static ALL: OnceLock<Vec<Installed>> = OnceLock::new();
    ALL.get_or_init(|| {
        let mut database = fontdb::Database::new();
        database.load_system_fonts();
        let mut all: Vec<_> = database.faces().filter_map(describe).collect();
        all.sort_by(|a, b| (a.rank, &a.path, a.index).cmp(&(b.rank, &b.path, b.index)));
        all
    })
}

fn describe(face: &fontdb::FaceInfo) -> Option<Installed> {
    const WEIGHTS: [&str; 9] =
        [" Thin", " ExtraLight", " Light", "", " Medium", " SemiBold", " Bold", " ExtraBold", " Black"];
    let fontdb::Source::File(path) = &face.source else { return None };
    let (weight, width) =
        (WEIGHTS[(usize::from(face.weight.0) + 50).clamp(100, 900) / 100 - 1], face.stretch.to_number());
    let stretch = [" Condensed", "", " Expanded"][(width.cmp(&5) as i8 + 1) as usize];
    let is_slanted = face.style != fontdb::Style::Normal;
    let slants = if is_slanted { &[" Italic", " Oblique"][..] } else { &["", " Regular", " Book"] };
    let families = || face.families.iter().map(|(family, _)| family);
    let styled =
        families().flat_map(|family| slants.iter().map(move |slant| format!("{family}{stretch}{weight}{slant}")));
    let names = styled.chain([face.post_script_name.clone()]).chain(families().cloned()).collect();
    let rank = (is_slanted, width.abs_diff(5), face.weight.0.abs_diff(400));
    Some(Installed { names, rank, path: path.clone(), index: face.index })
}

/// A name without its case, spaces and signs.
fn folded(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Font {
    /// Whether a font is given by its file, and not by its name.
    pub fn is_path(font: &str) -> bool {
        let extension = Path::new(font).extension().unwrap_or_default();
        font.contains(['/', '\\'])
            || ["ttf", "otf", "ttc", "otc", "woff", "woff2"].iter().any(|known| extension.eq_ignore_ascii_case(known))
    }

    pub fn new(data: Vec<u8>) -> Self {
        Self { data, index: 0 }
    }

    /// The installed face with a name such as `DejaVu Sans` or `DejaVu Serif Bold Italic`.
    pub fn named(name: &str) -> Result<Self, String> {
        let wanted = folded(name);
        if let Some(face) = installed().iter().find(|face| face.names.iter().any(|own| folded(own) == wanted)) {
            let data = std::fs::read(&face.path).map_err(|error| format!("{}: {error}", face.path.display()))?;
            return Ok(Self { data, index: face.index });
        }
        let mut names: Vec<&str> = installed().iter().filter_map(|face| Some(face.names.first()?.as_str())).collect();
        names.sort_by_cached_key(|own| strsim::levenshtein(&folded(own), &wanted));
        let nearest = match names.is_empty() {
            true => "none is installed".into(),
            false => format!("the nearest names are {}", listed(names.into_iter().take(3))),
        };
        Err(format!("there is no font `{name}`; {nearest}. The path of a .ttf or .otf file will do too"))
    }

    /// The outline of each glyph that has one, line by line.
    pub fn outlines(&self, text: &str, layout: &Layout) -> Result<Vec<Fill>, String> {
        if text.chars().count() > MAX_CHARACTERS {
            return Err(format!("the text has more than the limit of {MAX_CHARACTERS} characters"));
        }
        let unreadable = || "the file is no TrueType or OpenType font".to_owned();
        let font = FontRef::from_index(&self.data, self.index).map_err(|_| unreadable())?;
        let shaping = harfrust::Font::new(self.data.clone(), self.index).ok_or_else(unreadable)?;
        let (shaper, glyphs) = (harfrust::ShaperFont::new(&shaping), font.outline_glyphs());
        let (size, location) = (Size::unscaled(), LocationRef::default());
        let metrics = font.metrics(size, location);
        let unit = layout.size / f64::from(Some(metrics.units_per_em).filter(|&em| em > 0).ok_or_else(unreadable)?);
        let step = f64::from(metrics.ascent - metrics.descent + metrics.leading) * unit * layout.leading;
        let of_letter = || Some(font.glyph_metrics(size, location).bounds(font.charmap().map('H')?)?.y_max);
        let capitals = f64::from(metrics.cap_height.or_else(of_letter).unwrap_or(metrics.ascent)) * unit;
        let depth = step * text.lines().count().saturating_sub(1) as f64;
        let (mut fills, top) = (Vec::new(), if layout.middle { 0.5 * (depth - capitals) } else { 0.0 });
        for (row, line) in text.lines().enumerate() {
            let mut buffer = harfrust::Buffer::new();
            buffer.push_str(line);
            buffer.guess_segment_properties();
            harfrust::shape(&shaper, &mut buffer, harfrust::ShapeOptions::new()).map_err(|error| error.to_string())?;
            let shaped = || buffer.glyph_infos().iter().zip(buffer.glyph_positions());
            // A mark takes no room, and so no spacing.
            let advance = |own: i32| if own == 0 { 0.0 } else { f64::from(own) * unit + layout.spacing };
            let length = shaped().map(|(_, place)| advance(place.x_advance)).sum::<f64>() - layout.spacing;
            let mut at = Vector::new(-layout.anchor * length, top - step * row as f64, 0.0);
            for (info, place) in shaped() {
                if info.glyph_id == 0 {
                    let missing = line.get(info.cluster as usize..).and_then(|rest| rest.chars().next());
                    let (shown, number) = missing.map_or_else(Default::default, |c| (c, u32::from(c)));
                    return Err(format!("it has no glyph for {shown:?} (U+{number:04X}); choose a font that has"));
                }
                let origin = at + Vector::new(place.x_offset.into(), place.y_offset.into(), 0.0) * unit;
                let mut tracer = Tracer { pen: Pen::new(SLACK * unit, true), origin, unit };
                let glyph = glyphs.get(GlyphId::new(info.glyph_id)).ok_or("its glyphs are pictures, not outlines")?;
                glyph.draw(DrawSettings::unhinted(size, location), &mut tracer).map_err(|error| error.to_string())?;
                let loops = tracer.pen.finish();
                fills.extend((!loops.is_empty()).then_some(Fill { loops, even_odd: false, erases: false }));
                at.x += advance(place.x_advance);
            }
        }
        Ok(fills)
    }
}

struct Tracer {
    pen: Pen,
    origin: Vector,
    unit: f64,
}

impl Tracer {
    fn point(&self, x: f32, y: f32) -> Point {
        Point::new(x.into(), y.into(), 0.0) * self.unit + self.origin
    }
}

impl OutlinePen for Tracer {
    fn move_to(&mut self, x: f32, y: f32) {
        self.pen.move_to(self.point(x, y));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.pen.line_to(self.point(x, y));
    }

    fn quad_to(&mut self, cx: f32, cy: f32, x: f32, y: f32) {
        self.pen.quadratic_to(self.point(cx, cy), self.point(x, y));
    }

    fn curve_to(&mut self, ax: f32, ay: f32, bx: f32, by: f32, x: f32, y: f32) {
        self.pen.cubic_to(self.point(ax, ay), self.point(bx, by), self.point(x, y));
    }

    fn close(&mut self) {
        self.pen.close();
    }
}
