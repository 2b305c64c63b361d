//! What .NET demands of the headers of an image before it reads a table.

mod cli;
mod pe;
mod root;

use clrlint_metadata::image::{Directory, Headers, Section};
use clrlint_metadata::{Metadata, Span};

/// The flags of sections that decide who may do what with them.
const SHARED: u32 = 0x1000_0000;
const EXECUTE: u32 = 0x2000_0000;
const READ: u32 = 0x4000_0000;
const WRITE: u32 = 0x8000_0000;

/// A demand that is not met: `subject` and `problem` make a sentence.
pub(super) struct Fault {
    pub(super) span: Span,
    pub(super) subject: &'static str,
    pub(super) problem: &'static str,
}

/// The first fault. One wrong field often breaks several demands, so the rest are not looked at.
pub(super) fn check(metadata: &Metadata<'_>) -> Result<(), Fault> {
    let headers = metadata.headers();
    // Webcil drops most of these fields, and only Mono loads it.
    let Some(pe) = headers.pe() else { return Ok(()) };
    pe::check(headers, pe)?;
    cli::check(headers, pe)?;
    if headers.cli().is_il_only() && !headers.cli().is_precompiled() {
        pe::check_il_only(headers, pe)?;
    }
    root::check(metadata)
}

/// A field or a structure, with its name.
#[derive(Clone, Copy)]
struct Part(&'static str, Span);

impl Part {
    const fn refuse(self, is_faulty: bool, problem: &'static str) -> Result<(), Fault> {
        if is_faulty { Err(Fault { span: self.1, subject: self.0, problem }) } else { Ok(()) }
    }
}

/// The section that holds all of `directory`, which must have none of the `forbidden` flags.
/// `None` if the image has no such part.
fn section_of<'h>(
    headers: &'h Headers,
    name: &'static str,
    directory: Directory,
    forbidden: u32,
) -> Result<Option<&'h Section>, Fault> {
    let part = Part(name, directory.span);
    if !directory.is_present() {
        return part.refuse(directory.size != 0, "has a size, but no address").map(|()| None);
    }
    let section = headers.sections().iter().find(|section| {
        let skipped = directory.rva.checked_sub(section.rva);
        skipped.is_some_and(|it| {
            u64::from(it) + u64::from(directory.size) <= section.data().len() as u64
        })
    });
    part.refuse(section.is_none(), "does not lie inside a section")?;
    let flags = section.map_or(0, |section| section.characteristics) & forbidden;
    part.refuse(flags & WRITE != 0, "lies in a writable section")?;
    Ok(section)
}
