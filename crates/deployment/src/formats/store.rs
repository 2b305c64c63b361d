//! Assembly stores, in which an Android application keeps all of its assemblies.
//!
//! Version 1 is that of Xamarin and of .NET up to 8. Versions 2 and 3 add an index and names.

use std::io::{self, Read};

use clrlint_metadata::Span;

use super::fields::{in_structure, read_u32};
use super::{Entry, read_metadata};
use crate::bytes::{Packing, Region, Stream};
use crate::kind::Kind;
use crate::limits::{self, Budget};
use crate::{Contents, Error};

/// Where an assembly and its symbols are.
struct Descriptor {
    image: Span,
    symbols: Span,
}

pub(crate) fn entries(store: &Region, budget: &mut Budget) -> Result<Vec<Entry>, Error> {
    read(store, budget).map_err(|error| in_structure("assembly store", error))
}

fn read(store: &Region, budget: &mut Budget) -> io::Result<Vec<Entry>> {
    let reader = &mut Stream::buffered(store.clone(), 16 << 10);
    let [_magic, version, count, _, index_len] = fields(reader)?;
    // The upper half tells the processor.
    let version = version & 0xffff;
    if !(1..=3).contains(&version) {
        return Err(Error::Unsupported(format!("version {version} of assembly stores")).into());
    }
    budget.take_entries(count)?;
    let has_names = version > 1;
    if has_names {
        io::copy(&mut reader.take(index_len as u64), &mut io::sink())?;
    }
    let mut descriptors = Vec::new();
    for _ in 0..count {
        if has_names {
            let _mapping_index = read_u32(reader)?;
        }
        let [image, image_len, symbols, symbols_len, _config, _config_len] = fields(reader)?;
        descriptors.push(Descriptor {
            image: Span::new(image, image_len),
            symbols: Span::new(symbols, symbols_len),
        });
    }

    let mut entries = Vec::new();
    for (number, Descriptor { image, symbols }) in descriptors.into_iter().enumerate() {
        budget.take_bytes(unpacked_size(store, image).unwrap_or(0))?;
        let name = if has_names { Some(read_name(reader)?) } else { own_name(store, image) };
        let name = name.unwrap_or_else(|| number.to_string());
        let stem =
            if Kind::of(name.as_bytes()) == Kind::Library { Kind::stem(&name) } else { &name };
        // An assembly that the application is to ignore has no bytes.
        for (span, extension) in [(image, "dll"), (symbols, "pdb")] {
            if !span.is_empty() {
                entries.extend(Entry::new(&format!("{stem}.{extension}"), budget, || {
                    Ok(Packing::stored(span))
                })?);
            }
        }
    }
    Ok(entries)
}

fn fields<const N: usize>(reader: &mut impl Read) -> io::Result<[usize; N]> {
    let mut fields = [0; N];
    for field in &mut fields {
        *field = read_u32(reader)?;
    }
    Ok(fields)
}

fn read_name(reader: &mut impl Read) -> io::Result<String> {
    let mut bytes = vec![0; limits::within(limits::ENTRY_NAME, read_u32(reader)?)?];
    reader.read_exact(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// What the header of a compressed assembly claims.
fn unpacked_size(store: &Region, image: Span) -> Option<usize> {
    let [magic, _index, size] = fields(&mut Stream::buffered(store.part(image).ok()?, 12)).ok()?;
    (magic == u32::from_le_bytes(*b"XALZ") as usize).then_some(size)
}

/// Version 1 has only hashes of the names, so each assembly has to tell its own.
fn own_name(store: &Region, image: Span) -> Option<String> {
    let metadata = read_metadata(&Contents::plain(store.part(image).ok()?)).ok()?;
    let manifest = metadata.assembly()?;
    let name = format!("{}/{}.dll", manifest.culture().ok()?, manifest.name().ok()?);
    (name.len() <= limits::ENTRY_NAME.get()).then_some(name)
}
