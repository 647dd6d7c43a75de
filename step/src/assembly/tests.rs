use broach_kernel::Point;

use super::{Assembly, read};
use crate::Result;
use crate::explicit::tests::TETRAHEDRON;
use crate::part21::File;
use crate::part21::tests::{parsed, wrapped};
use crate::write::tests::bodies_in;
use crate::write::{LengthUnit, Protocol, Writer};

/// A part `corner` (#103) with the representation #89, and a `frame` (#113) in centimetres whose representation #120
/// is left to the caller. The placement #122 lies at x = 10 mm.
const PRODUCTS: &str = "
#101=PRODUCT('','corner','',());#102=PRODUCT_DEFINITION_FORMATION('','',#101);#103=PRODUCT_DEFINITION('','',#102,$);
#104=PRODUCT_DEFINITION_SHAPE('','',#103);#105=SHAPE_DEFINITION_REPRESENTATION(#104,#89);
#111=PRODUCT('','frame','',());#112=PRODUCT_DEFINITION_FORMATION('','',#111);#113=PRODUCT_DEFINITION('','',#112,$);
#114=PRODUCT_DEFINITION_SHAPE('','',#113);#115=SHAPE_DEFINITION_REPRESENTATION(#114,#120);
#116=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.CENTI.,.METRE.));#117=(GLOBAL_UNIT_ASSIGNED_CONTEXT((#116)));
#121=CARTESIAN_POINT('',(1.,0.,0.));#122=AXIS2_PLACEMENT_3D('',#121,$,$);
#130=NEXT_ASSEMBLY_USAGE_OCCURRENCE('1','left','',#113,#103,$);#131=PRODUCT_DEFINITION_SHAPE('','',#130);";

fn assembly(rest: &str) -> Result<Assembly> {
    read(&parsed(&format!("{TETRAHEDRON}{PRODUCTS}{rest}")), &|_| false, &mut Vec::new())
}

fn images(assembly: &Assembly, point: [f64; 3]) -> Vec<[f64; 3]> {
    assembly.placed().iter().map(|placed| placed.transform.point(&Point::from(point)).into()).collect()
}

#[test]
fn a_relationship_places_its_part_whichever_way_round_it_is_written() {
    for (representations, items) in [("#89,#120", "#64,#122"), ("#120,#89", "#122,#64"), ("#89,#120", "#122,#64")] {
        let assembly = assembly(&format!(
            "#120=SHAPE_REPRESENTATION('',(#64,#122),#117);#132=ITEM_DEFINED_TRANSFORMATION('','',{items});
            #133=(REPRESENTATION_RELATIONSHIP('','',{representations})REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#132)
            SHAPE_REPRESENTATION_RELATIONSHIP());#134=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#133,#131);"
        ));
        assert_eq!(images(&assembly.unwrap(), [0.0; 3]), [[10.0, 0.0, 0.0]]);
    }
}

#[test]
fn mapped_items_share_their_part_and_are_written_with_names_and_mirrors() {
    let assembly = assembly(
        "#120=SHAPE_REPRESENTATION('',(#141,#142),#117);#140=REPRESENTATION_MAP(#64,#89);#141=MAPPED_ITEM('',#140,#122);
        #142=MAPPED_ITEM('',#140,#144);#143=DIRECTION('',(-1.,0.,0.));
        #144=CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',#143,#62,#1,2.,$);",
    )
    .unwrap();
    assert_eq!((assembly.solids.len(), images(&assembly, [1.0; 3])), (1, vec![[11.0, 1.0, 1.0], [-2.0, 2.0, 2.0]]));

    let mut writer = Writer::new(Protocol::Ap214, LengthUnit::Metre);
    writer.assembly(&assembly, &bodies_in(&crate::explicit::tests::edited(&[])).unwrap()).unwrap();
    let text = writer.finish("");
    let again = read(&File::parse(text.as_str()).unwrap(), &|_| false, &mut Vec::new()).unwrap();
    let frame = &again.products[again.roots[0]];
    let names = [&frame.name, &frame.children[0].name, &again.products[frame.children[0].product].name];
    assert_eq!(names, ["frame", "left", "corner"]);
    let volumes: Vec<f64> = bodies_in(&text).unwrap().iter().map(|body| body.measure().volume.round()).collect();
    assert_eq!(volumes, [36.0, 288.0]);
}

#[test]
fn cycles_and_explosions_are_refused() {
    let shape = "#120=SHAPE_REPRESENTATION('',(#64),#117);";
    let cycle = assembly(&format!("{shape}#150=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#103,#113,$);"));
    assert!(cycle.unwrap_err().message().contains("defined by itself"));
    let doublings = (1..=70).map(|level| {
        let (own, below) = (1000 + 10 * level, if level == 1 { 113 } else { 990 + 10 * level });
        let usage = |id| format!("#{id}=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#{own},#{below},$);");
        format!("#{own}=PRODUCT_DEFINITION('','',#112,$);{}{}", usage(own + 1), usage(own + 2))
    });
    let explosion = assembly(&doublings.chain([shape.into()]).collect::<String>());
    assert!(explosion.unwrap_err().message().contains("more than 1000000 instances"));
}

const PLACED: &str = "#120=SHAPE_REPRESENTATION('',(#64,#122),#117);#132=ITEM_DEFINED_TRANSFORMATION('','',#64,#122);
#133=(REPRESENTATION_RELATIONSHIP('','',#89,#120)REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#132)
SHAPE_REPRESENTATION_RELATIONSHIP());#134=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#133,#131);";

#[test]
fn every_kind_of_usage_places_its_component() {
    for usage in [
        "ASCMUS('1','','',#113,#103,$)",
        "PROMISSORY_USAGE_OCCURRENCE('1','','',#113,#103,$)",
        "QUANTIFIED_ASSEMBLY_COMPONENT_USAGE('1','','',#113,#103,$,#140);#140=MEASURE_WITH_UNIT(COUNT_MEASURE(1.),$)",
        "NAUO('1','','',#113,#140,$);#140=PRODUCT_DEFINITION_OCCURRENCE('1',$,$,#103,$)",
        "NAUO('1','','',#113,#103,$);#140=PROMISSORY_USAGE_OCCURRENCE('1','','',#113,#103,$)",
    ] {
        let products = PRODUCTS.replace("NEXT_ASSEMBLY_USAGE_OCCURRENCE('1','left','',#113,#103,$)", usage);
        let assembly = read(&parsed(&format!("{TETRAHEDRON}{products}{PLACED}")), &|_| false, &mut Vec::new());
        assert_eq!(images(&assembly.unwrap(), [0.0; 3]), [[10.0, 0.0, 0.0]], "{usage}");
    }
}

#[test]
fn references_are_followed_only_within_the_folder_of_the_first_file() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("job");
    std::fs::create_dir_all(folder.join("parts")).unwrap();
    let referring = |name: &str| {
        let document =
            format!("#140=DOCUMENT_FILE('{name}','',$,$,'',$);#141=APPLIED_DOCUMENT_REFERENCE(#140,'',(#103));");
        wrapped(&format!("{}{PRODUCTS}{PLACED}{document}", TETRAHEDRON.replace("(#86,#64)", "(#64)")))
    };
    for path in [folder.join("parts/corner.stp"), scratch.path().join("secret.stp")] {
        std::fs::write(path, wrapped(TETRAHEDRON)).unwrap();
    }
    std::fs::write(folder.join("parts/inner.stp"), referring("corner.stp")).unwrap();
    std::fs::write(folder.join("parts/ring.stp"), referring("ring.stp")).unwrap();
    let open = |name: &str| {
        let file = File::parse(referring(name)).unwrap().found_at(Some(&folder.join("top.stp")));
        crate::Document::read(file)
            .map(|document| images(&document.assembly, [0.0; 3]))
            .map_err(|error| error.to_string())
    };
    assert_eq!(open("parts/corner.stp"), Ok(vec![[10.0, 0.0, 0.0]]));
    assert_eq!(open("parts\\inner.stp"), Ok(vec![[20.0, 0.0, 0.0]]));
    assert!(open("parts/ring.stp").unwrap_err().contains("a part of itself"));
    assert!(open("lost.stp").unwrap_err().contains("lost.stp, which is missing"));
    assert!(open("../secret.stp").unwrap_err().contains("secret.stp, which lies outside"));
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(scratch.path(), folder.join("link")).unwrap();
        assert!(open("link/secret.stp").unwrap_err().contains("lies outside"));
    }
}
