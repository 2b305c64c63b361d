//! Builds the containers that assemblies are shipped in.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::DeflateEncoder;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

pub(crate) type Entries<'a> = &'a [(&'a str, &'a [u8])];

pub(crate) const ELF: &[u8] = b"\x7fELF\x02\x01\x01\0 and so on";

pub(crate) fn zip(entries: Entries<'_>) -> Vec<u8> {
    zip_with(CompressionMethod::Deflated, entries)
}

pub(crate) fn stored_zip(entries: Entries<'_>) -> Vec<u8> {
    zip_with(CompressionMethod::Stored, entries)
}

fn zip_with(method: CompressionMethod, entries: Entries<'_>) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        writer.start_file(*name, SimpleFileOptions::default().compression_method(method)).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// Overwrites a field of the last entry in the directory of a zip archive.
pub(crate) fn patch_directory(mut archive: Vec<u8>, offset: usize, field: &[u8]) -> Vec<u8> {
    let header = archive.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    archive[header + offset..][..field.len()].copy_from_slice(field);
    archive
}

/// `bytes`, after their length as WebAssembly and bundles write it.
fn counted(bytes: &[u8]) -> Vec<u8> {
    let (mut output, mut rest) = (Vec::new(), bytes.len());
    while rest >= 0x80 {
        output.push(rest.to_le_bytes()[0] | 0x80);
        rest >>= 7;
    }
    output.push(rest.to_le_bytes()[0]);
    output.extend(bytes);
    output
}

/// A single-file executable. From version 6 on, every other entry is compressed.
pub(crate) fn bundle(host: &[u8], version: u32, entries: Entries<'_>) -> Vec<u8> {
    let signature = "8b1202b9 6a612038 727b9302 14d7a032 13f5b9e6 efae3318 ee3b2dce 24b36aae";
    let field = |number: usize| (number as u64).to_le_bytes();
    let mut file = [host, &field(0), &clrlint_fixture::blob(signature)].concat();
    let count = u32::try_from(entries.len()).unwrap();
    let mut manifest = [version, 0, count].map(u32::to_le_bytes).concat();
    manifest.extend(counted(b"bundle id"));
    if version >= 2 {
        manifest.extend([0; 40]);
    }
    for (index, (name, bytes)) in entries.iter().enumerate() {
        let (start, is_compressed) = (file.len(), version >= 6 && index % 2 == 0);
        if is_compressed {
            let mut encoder = DeflateEncoder::new(&mut file, Compression::fast());
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap();
        } else {
            file.extend(*bytes);
        }
        manifest.extend([field(start), field(bytes.len())].concat());
        if version >= 6 {
            manifest.extend(field(if is_compressed { file.len() - start } else { 0 }));
        }
        manifest.push(u8::from(version >= 2));
        manifest.extend(counted(name.as_bytes()));
    }
    let offset = field(file.len());
    file[host.len()..][..offset.len()].copy_from_slice(&offset);
    [file, manifest].concat()
}

pub(crate) const PASSIVE: &[u8] = &[1];
/// At the address in global 0.
pub(crate) const ACTIVE: &[u8] = &[0, 0x23, 0, 0x0b];

/// A WebAssembly module that ends with a data segment of this `mode` that holds `payload`.
pub(crate) fn wasm(mode: &[u8], payload: &[u8]) -> Vec<u8> {
    let size = u32::try_from(payload.len()).unwrap().to_le_bytes();
    let data = [&[2], PASSIVE, &counted(&size), mode, &counted(payload)].concat();
    let custom = [counted(b"padding"), vec![0; 3000]].concat();
    [b"\0asm\x01\0\0\0", &[0][..], &counted(&custom), &[11], &counted(&data)].concat()
}
