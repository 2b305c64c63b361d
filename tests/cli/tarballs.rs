//! Tar archives, such as npm packages.

use tar::{EntryType, Header};

use crate::containers::seen;
use crate::inputs::{Seen, with_faulty};
use crate::packing::{gzip, tar, tar_with, zip};
use crate::references::{library, user};
use crate::support::faulty;

fn header(kind: EntryType, size: usize) -> Header {
    let mut header = Header::new_ustar();
    header.set_entry_type(kind);
    header.set_size(size as u64);
    header
}

#[test]
fn a_tarball_is_walked_like_a_folder() {
    let archive = tar(&[
        ("MZ.txt", b"The archive starts with this name."),
        ("./p/Case.dll", &user().build()),
        ("p/My Lib.dll", &library()),
        ("p/Q.nupkg", &zip(&[("R.tgz", &gzip(&tar(&[("A.dll", &faulty().build())])))])),
    ]);
    let (front, back) = archive.split_at(1500);
    for (name, bytes) in [
        ("p.tar", archive.clone()),
        ("p.tgz", gzip(&archive)),
        ("members.tar.gz", [gzip(front), gzip(b""), gzip(back)].concat()),
        ("padded.TGZ", [gzip(&archive), vec![0; 600]].concat()),
    ] {
        let faulty =
            vec![format!("{name}!/p/Case.dll"), format!("{name}!/p/Q.nupkg!/R.tgz!/A.dll")];
        assert_eq!(seen(name, bytes), Seen { faulty, assemblies: 3, ..Seen::default() });
    }
}

#[test]
fn long_names_and_hard_links_are_understood() {
    let (image, folder) = (faulty().build(), "long".repeat(70));
    let (gnu, pax) = (format!("{folder}/A.dll"), format!("{folder}/B.dll"));
    let archive = tar_with(|archive| {
        let file = || header(EntryType::Regular, image.len());
        archive.append_data(&mut file(), &gnu, &*image).unwrap();
        archive.append_pax_extensions([("path", pax.as_bytes())]).unwrap();
        archive.append_data(&mut file(), "short", &*image).unwrap();
        archive.append_link(&mut header(EntryType::Link, 0), "z/Hard.dll", &gnu).unwrap();
        archive.append_link(&mut header(EntryType::Symlink, 0), "z/Soft.dll", &gnu).unwrap();
    });
    let expected = [&gnu, &pax, "z/Hard.dll"].map(|name| format!("p.tar!/{name}"));
    assert_eq!(seen("p.tar", archive).faulty, expected);
}

#[test]
fn a_tarball_past_a_limit_is_refused() {
    for (kind, name, size, limit) in [
        (EntryType::Regular, "A.dll", 512_000_001, "512000000 bytes of binaries in a tar archive"),
        (EntryType::Regular, "a.txt", 4_000_000_001, "4000000000 unpacked bytes in an archive"),
        (EntryType::XHeader, "x", 1_000_001, "1000000 bytes in the header of a tar entry"),
    ] {
        let archive =
            tar_with(|it| it.append_data(&mut header(kind, size), name, &[][..]).unwrap());
        assert_eq!(
            seen("p.tgz", gzip(&archive)).problems,
            [format!("p.tgz: the limit of {limit} is exceeded")]
        );
    }
}

#[test]
fn gzip_around_something_else_is_a_problem() {
    let problem = "p.tgz: not a .NET assembly, nor an archive or bundle of them";
    assert_eq!(seen("p.tgz", gzip(&faulty().build())).problems, [problem]);
    assert_eq!(seen("p.tgz", gzip(&tar(&[]))).problems, ["-: no .NET assembly was found"]);
}

#[test]
fn under_a_name_that_is_no_package_something_else_is_skipped() {
    let project = with_faulty(&["A.dll"]);
    project.write("a.tar.gz", gzip(b"text")).write("b.tar.gz", "text").write("c.tar", "");
    let seen = Seen::by(&project, "");
    assert_eq!((seen.skipped, seen.problems), (3, vec![]));
}
