//! Meshes, colours and pictures of whole models.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

use broach::{Document, Format, Mesh, MeshOptions, Mesher, Model, ReadOptions, Shape, Syntax, WriteOptions};

const PLATE: &str = r#"
version = 1
parameters = { depth = 4 }
features = [
    { name = "base", type = "block", size = [40, 30, 10] },
    { name = "bore", type = "hole", radius = 5, depth = "depth", at = [20, 15, 10] },
]
"#;

const PRESENTATION: &str = r##"
[presentation]
colour = [0.5, 0.5, 0.5]
background = "#0000ff"
size = [80, 60]
styles = [{ feature = "bore", colour = "red" }, { faces = "base.bottom", colour = [0, 0.25, 0], transparency = 0.5 }]
cameras = [{ name = "above", from = [0, 0, 1], up = [0, 1, 0], target = [20, 15, 10], height = 60 }]
lights = [{ colour = [0.2, 0.2, 0.2] }, { direction = [0, 0.8, -0.6] }]
"##;

fn model(more: &str) -> Model {
    Model::parse(format!("{PLATE}{more}"), Syntax::Toml, "").unwrap()
}

fn mesh(shape: &Shape) -> Mesh {
    shape.mesh(&MeshOptions::default()).unwrap()
}

/// The colours of the faces, each with how many have it.
fn colours(shape: &Shape) -> Vec<(String, usize)> {
    let mut counts = BTreeMap::new();
    mesh(shape).faces.iter().for_each(|face| *counts.entry(format!("{:?}", face.colour)).or_default() += 1);
    counts.into_iter().collect()
}

fn reread(text: &[u8]) -> Shape {
    Document::read(text, "", &ReadOptions::default()).unwrap().evaluate().unwrap()
}

fn scratch(name: &str) -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

#[test]
fn each_triangle_carries_the_name_of_its_face() {
    let mesh = mesh(&model("").evaluate().unwrap());
    let at_floor = |corners: &[u32; 3]| corners.iter().all(|&corner| mesh.positions[corner as usize][2] == 6.0);
    let floor = mesh.triangles.iter().zip(&mesh.triangle_faces).filter(|(corners, _)| at_floor(corners));
    let names: Vec<_> = floor.map(|(_, &face)| &mesh.faces[face as usize].name).collect();
    assert!(names.len() >= 22 && names.iter().all(|name| *name == "bore.floor"), "{names:?}");
}

#[test]
fn a_mesher_gives_after_an_edit_what_a_fresh_one_does() {
    let (mut model, mut mesher, options) = (model(""), Mesher::default(), MeshOptions::default());
    for depth in [4, 7, 4] {
        model.set("depth", depth).unwrap();
        let shape = model.evaluate().unwrap();
        assert_eq!(mesher.mesh(&shape, &options).unwrap(), mesh(&shape));
    }
}

#[test]
fn an_empty_result_is_written_in_every_format() {
    let text = PLATE.replace("\n]", "\n{ name = 'all', type = 'sphere', radius = 99, combine = 'cut' }]");
    let shape = Model::parse(text, Syntax::Toml, "").unwrap().evaluate().unwrap();
    let mut options = WriteOptions::default();
    options.picture.size = Some([8, 8]);
    assert_eq!(shape.to_bytes(Format::Stl, &options).unwrap()[80..], [0; 4]);
    for format in [Format::Obj, Format::ThreeMf, Format::Glb, Format::Png, Format::Svg, Format::Html] {
        assert_eq!(shape.to_bytes(format, &options).err(), None, "{format:?}");
    }
}

#[test]
fn a_models_lights_and_camera_decide_its_pixels() {
    let mut options = WriteOptions::default();
    options.picture.size = Some([80, 60]);
    let png = model(PRESENTATION).evaluate().unwrap().to_bytes(Format::Png, &options).unwrap();
    let mut pixels = vec![0; 80 * 60 * 3];
    png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap().next_frame(&mut pixels).unwrap();
    // Level faces get 0.2 + 0.6 of their colour.
    assert_eq!([40, 52, 70].map(|x| &pixels[3 * (30 * 80 + x)..][..3]), [[204, 0, 0], [102; 3], [0, 0, 255]]);
}

#[test]
fn the_presentation_survives_both_kinds_of_step_file() {
    let (mut model, options) = (model(PRESENTATION), WriteOptions::default());
    let shape = model.evaluate().unwrap();
    let expected = [([0.0, 0.25, 0.0, 0.5], 1), ([0.5, 0.5, 0.5, 1.0], 5), ([1.0, 0.0, 0.0, 1.0], 2)];
    assert_eq!(colours(&shape), expected.map(|(colour, count)| (format!("{:?}", Some(colour)), count)));
    for text in [model.to_step(&options).unwrap().0.into_bytes(), shape.to_bytes(Format::Step, &options).unwrap()] {
        assert!(String::from_utf8_lossy(&text).contains("MECHANICAL_DESIGN_SHADED_PRESENTATION_AREA"));
        let again = reread(&text);
        assert_eq!((colours(&again), again.warnings()), (colours(&shape), &[][..]));
        assert!(
            String::from_utf8(again.to_bytes(Format::Svg, &options).unwrap()).unwrap().contains("fill=\"#0000ff\"")
        );
    }
}

#[test]
fn colours_come_back_from_step_into_a_model_file() {
    let (mut model, options) = (model(PRESENTATION), WriteOptions::default());
    let text = model.to_step(&options).unwrap().0;
    let mut read =
        Model::from_document(&Document::read(text.as_bytes(), "", &ReadOptions::default()).unwrap()).unwrap();
    let mut again = Model::parse(read.to_text(Syntax::Toml).unwrap(), Syntax::Toml, "").unwrap();
    let expected = colours(&model.evaluate().unwrap());
    assert_eq!([&mut read, &mut again].map(|model| colours(&model.evaluate().unwrap())), [expected.clone(), expected]);
}

#[test]
fn an_imported_solid_keeps_its_colours_through_features() {
    let folder = scratch("imported-colours");
    model(PRESENTATION).evaluate().unwrap().write(folder.join("plate.step"), &WriteOptions::default()).unwrap();
    let text = r#"
        version = 1
        features = [
            { name = "base", type = "import", file = "plate.step" },
            { name = "gap", type = "block", size = [2, 30, 10], at = [19, 0, 0], combine = "cut" },
        ]"#;
    let shape = Model::parse(text, Syntax::Toml, &folder).unwrap().evaluate().unwrap();
    // The cut halves the bottom, the bore's wall and floor, and three other faces, and adds two of its own.
    assert_eq!(colours(&shape).into_iter().map(|(_, count)| count).collect::<Vec<_>>(), [2, 10, 4]);
}

#[test]
fn a_wrong_style_names_its_line_and_a_lost_face_is_a_warning() {
    let error = model("[presentation]\nstyles = [{ feature = \"boer\" }]").evaluate().unwrap_err().to_string();
    assert!(error.contains("line 9") && error.contains("`bore`"), "{error}");
    let mut model = model("[presentation]\nstyles = [{ faces = \"bore.floor\", colour = \"red\" }]");
    model.suppress("bore", true).unwrap();
    assert!(model.evaluate().unwrap().warnings()[0].starts_with("style 1 is left out"));
}

/// Turns the view, steps back through the history and clicks, and notes what the page shows each time.
const VISIT: &str = r#"<script>
const seen = [];
const send = (type, x, y) => canvas.dispatchEvent(new PointerEvent(type, { clientX: x, clientY: y, bubbles: true }));
const [x, y] = [canvas.clientWidth / 2, canvas.clientHeight / 2];
function note() {
  const pixel = new Uint8Array(4);
  gl.readPixels(x, y, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel);
  send("pointerdown", x, y);
  send("pointerup", x, y);
  seen.push(`${element("stage").textContent} / ${element("picked").textContent} / ${pixel[1] === 0 ? "red" : "other"}`);
}
note();
slider.value = 0;
slider.dispatchEvent(new Event("input"));
note();
send("pointerdown", x, y);
send("pointermove", x, y - 450);
send("pointerup", x, y - 450);
note();
document.title = seen.join(" | ");
</script>"#;

#[test]
#[ignore = "needs chromium on the PATH"]
fn the_page_draws_orbits_steps_and_picks() {
    let folder = scratch("page");
    let page = model(PRESENTATION).evaluate().unwrap().to_bytes(Format::Html, &WriteOptions::default()).unwrap();
    std::fs::write(folder.join("page.html"), [&page, VISIT.as_bytes()].concat()).unwrap();
    let mut chromium = Command::new("chromium");
    chromium.args([
        "--headless",
        "--use-angle=swiftshader",
        "--enable-unsafe-swiftshader",
        "--no-first-run",
        "--dump-dom",
    ]);
    chromium.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]);
    if Command::new("id").arg("-u").output().is_ok_and(|user| user.stdout == b"0\n") {
        chromium.arg("--no-sandbox");
    }
    let output =
        chromium.arg(format!("--user-data-dir={}", folder.display())).arg(folder.join("page.html")).output().unwrap();
    let dom = String::from_utf8_lossy(&output.stdout);
    let expected = [
        "2 of 2: bore / bore.floor, made by bore / red",
        "1 of 2: base / base.top, made by base / other",
        "1 of 2: base / base.bottom, made by base / other",
    ];
    assert_eq!(dom.split(['<', '>']).skip_while(|&tag| tag != "title").nth(1), Some(&*expected.join(" | ")));
}

#[test]
#[ignore = "needs npm, to install the Khronos validator"]
fn the_khronos_validator_accepts_glb() {
    let folder = scratch("glb");
    model(PRESENTATION).evaluate().unwrap().write(folder.join("plate.glb"), &WriteOptions::default()).unwrap();
    let mut install = Command::new("npm");
    assert!(
        install
            .args(["install", "--no-audit", "--prefix", ".", "gltf-validator"])
            .current_dir(&folder)
            .output()
            .unwrap()
            .status
            .success()
    );
    let script = "require('gltf-validator').validateBytes(new Uint8Array(require('fs').readFileSync('plate.glb')))
        .then(report => console.log(report.issues.numErrors, report.issues.numWarnings, report.info.materialCount))";
    let output = Command::new("node").args(["-e", script]).current_dir(&folder).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), "0 0 3");
}
