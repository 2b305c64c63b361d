//! Method bodies are read only for the rules that want them, wherever the image is.

use clrlint_fixture::{Assembly, Container, Format, body, class, method};

use crate::packing::{ELF, PASSIVE, bundle, wasm, xalz, zip};
use crate::support::Project;

fn calling_nothing(container: Container) -> Vec<u8> {
    let class = class("C").member(method("static void M()").body(body("call 0x0a000063")));
    Assembly::new("A").format(Format { container, ..Format::default() }).class(class).build()
}

#[test]
fn a_fault_in_a_body_is_found_in_every_container() {
    let image = calling_nothing(Container::Pe32);
    let webcil = wasm(PASSIVE, &calling_nothing(Container::Webcil));
    for (name, file) in [
        ("A.dll", image.clone()),
        ("A.dll", xalz(&image)),
        ("A.wasm", webcil),
        ("P.nupkg", zip(&[("lib/A.dll", &image)])),
        ("app", bundle(ELF, 6, &[("A.dll", &image)])),
    ] {
        let project = Project::new();
        project.write(name, file).run(name).exits(0);
        let ran = project.run(&format!("{name} --deny tables --format json")).exits(1);
        assert_eq!(ran.findings("rule"), ["invalid-operand"], "{name}");
    }
}

#[test]
fn a_finding_shows_the_bytes_of_the_code() {
    let project = Project::new();
    project.write("A.dll", calling_nothing(Container::Pe32));
    project.run("--deny invalid-operand").exits(1).says("28 63 00 00 0a");
}
