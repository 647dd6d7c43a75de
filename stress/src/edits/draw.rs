//! Random steps and edits. Sizes and places come from coarse grids, so that features often touch.

use broach::feature::Picks;
use broach::{Control, Model, Syntax};
use fastrand::Rng;
use serde_json::{Value, json};

use super::edit::Edit;

/// The size of the block `b` that every model starts from. Its height is the parameter `h`.
const STOCK: [f64; 3] = [60.0, 40.0, 20.0];
const MOST_STEPS: usize = 10;
/// About the most that a model starts with.
const MOST_FACES: usize = 30;

pub struct Drawing {
    rng: Rng,
    /// The size of features. Small ones mostly keep apart, which lets regeneration take its short cuts.
    size: f64,
    names_given: usize,
}

/// The model as a new step finds it.
struct Setting {
    steps: Vec<String>,
    model: Model,
}

impl Setting {
    fn before(model: &Model, place: usize) -> Self {
        let (mut model, steps): (_, Vec<_>) =
            (model.clone(), model.steps().take(place).map(|step| step.name.clone()).collect());
        // After a failure the last good solid serves.
        let _ = steps.last().map(|last| model.roll_back(last, &Control::new()));
        Self { steps, model }
    }
}

impl Drawing {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self { size: [1.0, 1.0, 1.25, 2.5][rng.usize(..4)], rng, names_given: 0 }
    }

    fn one_of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    /// A model that builds.
    pub fn model(&mut self) -> Result<Value, broach::Error> {
        let stock = json!({ "name": "b", "type": "block", "size": [STOCK[0], STOCK[1], "h"] });
        let dot = json!({ "type": "circle", "radius": "r" });
        let text = json!({ "version": 1, "parameters": { "h": STOCK[2], "r": 2, "d": 5 }, "profiles": { "dot": dot }, "features": [stock] });
        let (mut model, count) = (Model::parse(text.to_string(), Syntax::Json, "")?, self.rng.usize(5..MOST_STEPS));
        while model.steps().len() < count {
            let (step, mut longer) = (self.step(&Setting::before(&model, MOST_STEPS)), model.clone());
            longer.insert_json(&step.to_string(), None)?;
            if longer.evaluate().is_ok() && longer.faces(Picks::default())?.len() <= MOST_FACES + model.steps().len() {
                model = longer;
            }
        }
        Ok(serde_json::from_str(&model.to_text(Syntax::Json)?).unwrap_or_default())
    }

    /// The edits up to the next regeneration of `model`, which fails at the step `failed`.
    pub fn round(&mut self, model: &Model, failed: Option<&str>) -> Vec<Edit> {
        match failed.map(String::from).filter(|_| !self.one_in(5)) {
            Some(name) if self.one_in(2) => vec![Edit::Suppress { name, suppressed: true }],
            Some(name) if name != "b" => vec![Edit::Remove { name }],
            _ => (0..self.one_of(&[1, 1, 1, 1, 1, 1, 2, 3])).map(|_| self.edit(model)).collect(),
        }
    }

    fn edit(&mut self, model: &Model) -> Edit {
        let steps: Vec<_> = model.steps().collect();
        // Early steps are the likelier, and the stock is mostly left alone.
        let place = self.rng.usize(..steps.len()).min(self.rng.usize(..steps.len()));
        let place = if self.one_in(30) { place } else { (place + 1).min(steps.len() - 1) };
        let (name, slot) = (steps[place].name.clone(), self.rng.usize(1..=steps.len()));
        let before = steps.get(slot).map(|step| step.name.clone());
        let given: Value =
            model.step_json(&name).ok().and_then(|text| serde_json::from_str(&text).ok()).unwrap_or_default();
        match self.rng.usize(..24) {
            _ if steps[0].name != "b" => Edit::Move { name: "b".into(), before: Some(steps[0].name.clone()) },
            _ if steps[0].suppressed => Edit::Suppress { name: "b".into(), suppressed: false },
            choice if steps.len() < 6 || (choice < 3 && steps.len() < MOST_STEPS) => {
                Edit::Insert { step: self.step(&Setting::before(model, slot)), before }
            }
            0..4 if name != "b" => Edit::Remove { name },
            4 => Edit::Move { name, before },
            5..8 => Edit::Suppress { name, suppressed: !steps[place].suppressed },
            8 => {
                let (name, value) =
                    self.one_of(&[("h", 20.0), ("h", 20.0), ("r", 2.0), ("r", 2.0), ("d", 5.0), ("a", 1.0)]);
                Edit::Define { name: name.into(), value: value * self.one_of(&[0.5, 1.0, 1.0, 1.25]) }
            }
            9 if self.one_in(2) => Edit::RollBack { name },
            9 if self.one_in(2) || name == "b" => Edit::Cancel { name },
            9 => Edit::Rename { to: format!("{name}r"), name },
            10..16 if name != "b" => {
                let mut set = self.step(&Setting::before(model, place));
                set["name"] = name.as_str().into();
                let keys = given.as_object().into_iter().flat_map(|keys| keys.keys());
                Edit::Change { name, unset: keys.filter(|key| set.get(key).is_none()).cloned().collect(), set }
            }
            _ => {
                let mut all = Vec::new();
                numbers(&given, name.clone(), &mut all);
                let Some((target, value)) = self.rng.choice(all) else { return Edit::Move { name, before } };
                let shift = if target.contains(".at") { 2.5 } else { 1.0 };
                let value = value + shift * self.one_of(&[-2.0, -1.0, 1.0, 1.0, 2.0]);
                Edit::Set { value: if target.contains(".at") { value } else { value.abs().max(1.0) }, target }
            }
        }
    }

    fn length(&mut self) -> Value {
        if self.one_in(10) { "r".into() } else { (self.size * self.one_of(&[1.0, 2.0, 2.0, 3.0])).into() }
    }

    fn depth(&mut self) -> Value {
        self.one_of(&[json!(2.5), json!(5), json!(5), json!(10), json!(15), json!("d"), json!("h")])
    }

    fn point(&mut self) -> [f64; 3] {
        let margin = u32::from(!self.one_in(6));
        STOCK.map(|size| 5.0 * f64::from(self.rng.u32(margin..=(size / 5.0) as u32 - margin)))
    }

    fn face(&mut self, setting: &Setting) -> Value {
        let faces = setting.model.faces(Picks::default()).unwrap_or_default();
        match self.rng.usize(..8) {
            0 => json!({ "normal": [0, 0, self.one_of(&[-1, 1])], "nearest": self.point() }),
            // Tools have these faces too, but they have mostly merged or gone.
            1 => format!("{}.{}", self.earlier(setting), self.one_of(&["top", "bottom", "floor", "mouth"])).into(),
            _ => self.rng.choice(faces).map_or("b.top".into(), |face| face.name).into(),
        }
    }

    fn edges(&mut self, setting: &Setting) -> Value {
        let mut edges = setting.model.edges(Picks::default()).unwrap_or_default();
        edges.retain(|edge| edge.kind == "line" || edge.kind == "circle");
        match self.rng.usize(..14) {
            0 => json!({ "of": self.face(setting) }),
            1 => json!({ "of": "b.top", "beside": self.face(setting) }),
            2 => json!({ "made_by": self.earlier(setting), "convex": self.rng.bool() }),
            3 => json!({ "kind": self.one_of(&["line", "circle"]), "nearest": self.point().map(|at| at + 0.3) }),
            4 => json!({ "parallel": [0, 0, 1], "convex": self.rng.bool(), "except": self.face(setting) }),
            5 => json!({ "kind": "circle", "of": self.one_of(&["b.top", "b.bottom"]) }),
            _ => self.rng.choice(edges).map_or("b.top|b.front".into(), |edge| edge.name).into(),
        }
    }

    fn earlier(&mut self, setting: &Setting) -> String {
        self.rng.choice(&setting.steps[setting.steps.len().min(1)..]).map_or("b".into(), String::clone)
    }

    /// A frame for a depression or a protrusion, and the face of the stock that lies across from it.
    fn entry(&mut self, setting: &Setting) -> (Value, &'static str) {
        let [x, y, z] = self.point();
        match self.rng.usize(..16) {
            0 => (json!({ "origin": [x, 0, z], "z": [0, -1, 0] }), "b.back"),
            1 => (json!({ "origin": [0, y, z], "z": [-1, 0, 0] }), "b.right"),
            2 => (json!({ "origin": [x, y, 0], "z": [0, 0, -1] }), "b.top"),
            3 => (json!([x, y, z]), "b.bottom"),
            4 => (json!({ "origin": [x, y, z], "on": self.face(setting) }), "b.bottom"),
            5 if self.one_in(2) => (json!({ "origin": [x, y, "h + 3"], "z": [1, 0, 3] }), "b.bottom"),
            5..9 => (json!({ "origin": [x, y], "on": "b.top" }), "b.bottom"),
            _ => (json!([x, y, "h"]), "b.bottom"),
        }
    }

    fn profile(&mut self) -> Value {
        let circle = |radius: Value| json!({ "type": "circle", "radius": radius });
        let [length, width] = [(); 2].map(|()| self.size * self.one_of(&[2.0, 4.0, 5.0]));
        match self.rng.usize(..10) {
            0 => "dot".into(),
            1 => json!([circle((3.0 * self.size).into()), circle(self.size.into())]),
            2..5 => circle(self.length()),
            5 if self.one_in(2) => {
                json!({ "type": "intersection", "of": [circle((3.0 * self.size).into()), { "type": "face", "face": "b.top" }] })
            }
            _ => {
                json!({ "type": "rectangle", "length": length, "width": width, "corner": self.one_of(&[0.0, 0.0, 0.5]) })
            }
        }
    }

    fn step(&mut self, setting: &Setting) -> Value {
        let mut step = match self.rng.usize(..20) {
            0..10 => self.placed(setting),
            10..14 => self.shape(setting),
            14..16 => self.pattern(setting),
            16..19 => self.blend(setting),
            _ => self.change(setting),
        };
        self.names_given += 1;
        step["name"] = format!("n{}", self.names_given).into();
        if self.one_in(60) {
            step["base"] = self.earlier(setting).into();
        }
        step
    }

    fn placed(&mut self, setting: &Setting) -> Value {
        let (at, exit) = self.entry(setting);
        let through = match self.rng.usize(..12) {
            0..2 => json!(true),
            2..4 => json!(exit),
            4 => self.face(setting),
            _ => json!(false),
        };
        let (depth, draft) = (self.depth(), if self.one_in(8) { self.one_of(&[3, -3]) } else { 0 });
        match self.rng.usize(..12) {
            0..4 => json!({ "type": "hole", "radius": self.length(), "depth": depth, "at": at, "through": through }),
            4 => {
                let radius = [2.0 * self.size, self.size];
                json!({ "type": "hole", "radius": radius, "depth": [2.5, depth], "at": at, "through": through })
            }
            5..8 => {
                json!({ "type": "pocket", "profile": self.profile(), "depth": depth, "at": at, "through": through, "draft": draft })
            }
            8..11 => {
                json!({ "type": "protrusion", "profile": self.profile(), "height": depth, "at": at, "draft": draft })
            }
            _ => {
                let open = [self.one_in(3), false];
                json!({ "type": "slot", "width": self.length(), "length": 5, "depth": depth, "at": at, "open": open, "through": through })
            }
        }
    }

    fn shape(&mut self, setting: &Setting) -> Value {
        let ([x, y, z], depth) = (self.point(), self.depth());
        let at = json!([x, y, self.one_of(&[z, z, -5.0, 0.0, STOCK[2], STOCK[2] + 5.0])]);
        let mut shape = match self.rng.usize(..12) {
            0..3 => json!({ "type": "block", "size": [self.length(), self.length(), depth], "at": at }),
            3..6 => json!({ "type": "cylinder", "radius": self.length(), "height": depth, "at": at }),
            6..8 => json!({ "type": "sphere", "radius": self.length(), "at": at }),
            8 if self.one_in(2) => {
                let shift = self.one_of(&[[0, 0, 0], [70, 0, 0], [0, 40, 0]]);
                json!({ "type": "replica", "of": self.earlier(setting), "motion": { "shift": shift } })
            }
            _ => {
                let surface = json!({ "surface": { "type": "face", "face": self.face(setting) } });
                let limits = [json!({ "all": true }), json!({ "distance": 7.5 }), json!({ "solid": "b" }), surface];
                json!({ "type": "extrude", "profile": self.profile(), "depth": depth, "at": at, "to": self.one_of(&limits) })
            }
        };
        let choices = if self.one_in(25) { ["new", "common"] } else { ["add", "cut"] };
        shape["combine"] = self.one_of(&choices).into();
        shape
    }

    fn pattern(&mut self, setting: &Setting) -> Value {
        let (of, count) = (self.earlier(setting), self.rng.u32(2..4));
        let of = if self.one_in(3) { json!([of, self.earlier(setting)]) } else { json!(of) };
        match self.rng.usize(..5) {
            1 => json!({ "type": "mirror", "of": of, "at": { "origin": [30, 0, 0], "z": [1, 0, 0] } }),
            2 => json!({ "type": "point_pattern", "of": of, "from": [0, 0], "points": [[10, 5], [-5, 10]] }),
            0 => json!({ "type": "circular_pattern", "of": of, "copies": count - 1, "at": [30, 20, 0] }),
            _ => {
                json!({ "type": "rectangular_pattern", "of": of, "columns": count, "column_spacing": self.one_of(&[-10, 5, 10, 15]) })
            }
        }
    }

    fn blend(&mut self, setting: &Setting) -> Value {
        let (edges, size) = (self.edges(setting), self.one_of(&[0.25, 0.5, 0.5, 0.8, 3.0]));
        match self.rng.usize(..4) {
            0 => json!({ "type": "chamfer", "edges": edges, "distance": size }),
            1 => json!({ "type": "chamfer", "edges": edges, "distance": size, "other": 0.4 }),
            _ => json!({ "type": "fillet", "edges": edges, "radius": size }),
        }
    }

    fn change(&mut self, setting: &Setting) -> Value {
        match self.rng.usize(..7) {
            0..2 => {
                json!({ "type": "shell", "thickness": -0.4, "open": self.one_of(&["b.top", "b.bottom", "b.left"]) })
            }
            2..4 => {
                json!({ "type": "offset_faces", "offsets": { "faces": self.face(setting), "distance": self.one_of(&[-0.5, 0.5, 2.5]) } })
            }
            4 => json!({ "type": "draft", "faces": self.one_of(&["b.front", "b.right"]), "angle": 3 }),
            5 => {
                json!({ "type": "trim", "surface": { "type": "plane", "at": { "origin": [50, 0, 0], "z": [4, 0, self.rng.u8(..2)] } } })
            }
            _ => json!({ "type": "move", "shift": [5, 0, 0], "mirror": [0, 1, 0], "about": [0, 20, 0] }),
        }
    }
}

/// Each plain size and coordinate within `value`, with its path.
fn numbers(value: &Value, path: String, all: &mut Vec<(String, f64)>) {
    match value {
        Value::Number(number) => all.extend(number.as_f64().map(|number| (path, number))),
        Value::Array(items) => {
            items.iter().zip(1..).for_each(|(item, place)| numbers(item, format!("{path}.{place}"), all))
        }
        Value::Object(keys) => {
            let is_size = |key: &str| !["z", "parallel", "normal", "mirror", "draft", "corner"].contains(&key);
            keys.iter()
                .filter(|(key, _)| is_size(key))
                .for_each(|(key, item)| numbers(item, format!("{path}.{key}"), all));
        }
        _ => {}
    }
}
