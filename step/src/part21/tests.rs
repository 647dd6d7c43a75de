use std::io::Write;

use proptest::prelude::*;

use super::{Encoding, File, quoted};

/// An exchange structure whose DATA section, from line 6, is `data`.
pub fn wrapped(data: &str) -> String {
    format!("ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('X'));\nENDSEC;\nDATA;\n{data}\nENDSEC;\nEND-ISO-10303-21;\n")
}

pub fn parsed(data: &str) -> File {
    File::parse(wrapped(data)).unwrap()
}

fn name_in(literal: &str) -> String {
    parsed(&format!("#1=A({literal},1);")).get(1).unwrap().name()
}

#[test]
fn values_survive_comments_case_and_line_breaks() {
    let file = parsed(
        "#1 = /* ; ' */ crt\npnt ( 'a;)' , ( 1 , 2.\r\n5E0 /* , */ , length_measure(-3.) ), .t., #\n2, $);#2=B();",
    );
    let point = file.get(1).unwrap();
    let [name, coordinates, flag, other, absent] = point.attrs().unwrap();
    assert_eq!(point.kind(), "CARTESIAN_POINT");
    assert_eq!(name.string().unwrap(), "a;)");
    assert_eq!(coordinates.reals().unwrap(), [1.0, 2.5, -3.0]);
    assert!(flag.boolean().unwrap() && absent.is_null());
    assert_eq!(other.instance().unwrap().values().count(), 0);
    assert!(file.verify().is_empty());
}

#[test]
fn parts_read_alike_in_simple_and_complex_instances() {
    let file = parsed("#1=(A('(')B((1,2),3)C());#900000000000=B('(',(1,2),3);");
    for instance in file.all("B") {
        assert_eq!(instance.part("B", 1).unwrap().attr(1).unwrap().integer().unwrap(), 3);
    }
    assert_eq!(file.all("B").map(|instance| instance.id()).collect::<Vec<_>>(), [1, 900_000_000_000]);
}

#[test]
fn escapes_are_decoded() {
    assert_eq!(
        name_in(r"'it''s \\ \X\E9 \S\D \PE\\S\@ \X2\03B1D83DDE00\X0\ \X4\0001F600\X0\'"),
        "it's \\ é Ä Р α😀 😀"
    );
    assert_eq!(name_in("'C:\\parts\\S\\'"), "C:\\parts\\S\\");
    assert_eq!(name_in("'a\\S\\'b'"), "a§b");
    assert_eq!(name_in("'split \\X2\\00\r\nE9\\X0\\'"), "split é");
}

#[test]
fn errors_name_instance_and_line() {
    let file = parsed("#1=A(#7);\r#2=B(1.E999,NaN);");
    assert_eq!(
        file.get(1).unwrap().get(0).unwrap_err().to_string(),
        "#1 A (line 6): refers to #7, which is not defined"
    );
    let [huge, nan] = file.get(2).unwrap().attrs().unwrap();
    assert_eq!(huge.real().unwrap_err().place().unwrap().line, 7);
    assert!(nan.real().is_err());
    let twice = File::parse(wrapped("#1=A(1);\n#1=A(2);")).err().unwrap();
    assert!(twice.to_string().contains("already defined on line 6"));
}

#[test]
fn every_truncation_is_an_error() {
    let text = wrapped("#1=(A('x')/* c */B(#2));\n#2=C((1.,2.));");
    for length in 0..text.trim_end().len() {
        assert!(File::parse(&text[..length]).is_err(), "{length}");
    }
}

#[test]
fn encodings_and_compression_give_the_same_text() {
    let text = wrapped("#1=A('Größe');ENDSEC;DATA('second',('X'));#2=B();");
    let units = || text.encode_utf16();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    let forms: [Vec<u8>; 5] = [
        format!("\u{FEFF}{text}").into(),
        [0xFEFF].into_iter().chain(units()).flat_map(u16::to_le_bytes).collect(),
        units().flat_map(u16::to_be_bytes).collect(),
        units().map(|unit| unit as u8).collect(),
        gzip.finish().unwrap(),
    ];
    for bytes in forms {
        let file = File::parse(bytes).unwrap();
        assert_eq!((file.get(1).unwrap().name().as_str(), file.instances().len()), ("Größe", 2));
    }
    let japanese = encoding_rs::SHIFT_JIS.encode(&wrapped("#1=A('表');")).0.into_owned();
    assert_eq!(File::parse(japanese.clone()).unwrap().warnings().len(), 1);
    assert_eq!(File::parse_encoded(japanese, Encoding::named("shift_jis").ok()).unwrap().get(1).unwrap().name(), "表");
}

proptest! {
    #[test]
    fn any_text_survives_quoting(text in r"(\PC|[\\'\n]|\\X0\\|\\X2\\|\\S\\){0,12}") {
        prop_assert_eq!(name_in(&quoted(&text)), text);
    }
}

#[test]
fn a_zip_archive_gives_its_one_step_file_unless_it_is_damaged() {
    let packed = |names: &[&str]| {
        let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        for name in names {
            let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
            archive.start_file(*name, stored).unwrap();
            archive.write_all(wrapped(&format!("#1=A('{name}');")).as_bytes()).unwrap();
        }
        archive.finish().unwrap().into_inner()
    };
    let mut bytes = packed(&["part.STP", "notes.txt"]);
    assert_eq!(File::parse(bytes.clone()).unwrap().get(1).unwrap().name(), "part.STP");
    bytes[60] ^= 1;
    assert!(File::parse(bytes).err().unwrap().message().contains("damaged"));
    assert!(File::parse(packed(&["a.stp", "b.stp"])).err().unwrap().message().contains("holds 2 STEP files"));
}
