//! What a program that embeds the library relies on.

use approx::assert_relative_eq;
use broach::feature::{Block, Feature, Step};
use broach::presentation::Presentation;
use broach::*;

#[test]
fn clones_of_a_model_are_edited_on_other_threads_without_touching_each_other() {
    fn shared<T: Send + Sync>(_: Option<T>) {}
    shared::<(Document, Model, Shape, Error, Control, Mesher, Mesh, Properties, Step, Feature, Presentation)>(None);
    shared::<(ReadOptions, WriteOptions, MeshOptions, FaceInfo, EdgeInfo, Parameter)>(None);

    shared::<(topology::Part, topology::Solid, topology::Face, topology::Loop, topology::Edge, topology::Vertex)>(None);
    fn survives_a_panic<T: std::panic::UnwindSafe + std::panic::RefUnwindSafe>(_: Option<T>) {}
    survives_a_panic::<(Shape, Step, Error)>(None);

    let mut model = Model::new("bar");
    model.add("base", Block::new([1.0, 2.0, 3.0])).evaluate().unwrap();
    std::thread::scope(|scope| {
        for length in 2..6 {
            let mut model = model.clone();
            scope.spawn(move || {
                model.set("base.size.1", length).unwrap();
                assert_relative_eq!(model.evaluate().unwrap().properties().unwrap().volume, 6.0 * f64::from(length));
            });
        }
    });
    assert_relative_eq!(model.evaluate().unwrap().properties().unwrap().volume, 6.0);
}

#[test]
fn errors_give_their_parts() {
    let missing = evaluate("no/such.step").unwrap_err();
    assert_eq!((missing.kind(), missing.file()), (ErrorKind::Io, Some("no/such.step")));
    let unit = "furlong".parse::<Unit>().unwrap_err();
    assert!(unit.kind() == ErrorKind::Usage && unit.message().contains("um, mm, cm, m, in, ft"), "{unit}");
    assert_eq!("INCH".parse::<Unit>().unwrap().to_string(), "in");
}

#[test]
fn a_document_can_be_cancelled() {
    let (document, control) = (Document::open("examples/plate.step", &Default::default()).unwrap(), Control::new());
    control.cancel();
    assert_eq!(document.evaluate_with(&control).unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn an_empty_shape_is_written_and_read_back() {
    let block = Shape::of(Block::new([1.0; 3])).unwrap();
    let empty = block.difference(&[&block], &Control::new()).unwrap();
    let bytes = empty.to_bytes(Format::Step, &Default::default()).unwrap();
    let read = Document::read(&bytes[..], "", &Default::default()).unwrap().evaluate().unwrap().properties().unwrap();
    assert_eq!((read.solids, read.volume, read.centroid), (0, 0.0, None));
}
