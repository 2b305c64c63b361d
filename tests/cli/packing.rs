//! Builds the containers that assemblies are shipped in.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder};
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

pub(crate) fn tar(entries: Entries<'_>) -> Vec<u8> {
    tar_with(|archive| {
        for (name, bytes) in entries {
            let mut header = tar::Header::new_gnu();
            header.set_size(bytes.len() as u64);
            archive.append_data(&mut header, name, *bytes).unwrap();
        }
    })
}

pub(crate) fn tar_with(fill: impl FnOnce(&mut tar::Builder<Vec<u8>>)) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    fill(&mut archive);
    archive.into_inner().unwrap()
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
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

pub(crate) const MACH_O: &[u8] = b"\xcf\xfa\xed\xfe";

/// A universal binary of macOS for x64 and Arm64, with offsets of `width` bytes.
pub(crate) fn universal(width: usize, slices: [&[u8]; 2]) -> Vec<u8> {
    const START: usize = 4096;
    let magic: u32 = if width == 4 { 0xcafe_babe } else { 0xcafe_babf };
    let (mut header, mut body) = ([magic, 2].map(u32::to_be_bytes).concat(), Vec::<u8>::new());
    for (processor, slice) in [0x0100_0007, 0x0100_000c].into_iter().zip(slices) {
        header.extend([processor, 0].map(u32::to_be_bytes).concat());
        for number in [START + body.len(), slice.len(), 0] {
            header.extend(&(number as u64).to_be_bytes()[8 - width..]);
        }
        body.extend(slice);
    }
    header.resize(START, 0);
    [header, body].concat()
}

/// An ELF file with offsets of `width` bytes, and one section besides that of the names.
pub(crate) fn elf(width: usize, name: &str, section: &[u8]) -> Vec<u8> {
    const START: usize = 64;
    let fields = |fields: &[(usize, usize)]| -> Vec<u8> {
        fields
            .iter()
            .flat_map(|&(value, len)| (value as u64).to_le_bytes().into_iter().take(len))
            .collect()
    };
    let names = format!("\0{name}\0");
    let describe = |name, start, len| {
        fields(&[(name, 4), (1, 4), (0, width), (0, width), (start, width), (len, width)])
    };
    let table = [describe(0, START, names.len()), describe(1, START + names.len(), section.len())];
    let mut header = [b"\x7fELF", &*fields(&[(width / 4, 1), (1, 1)])].concat();
    header.resize(24 + 2 * width, 0);
    header.extend(fields(&[(START + names.len() + section.len(), width), (0, 8), (0, 2)]));
    header.extend(fields(&[(table[0].len(), 2), (table.len(), 2), (0, 2)]));
    header.resize(START, 0);
    [&header, names.as_bytes(), section, &table.concat()].concat()
}

fn words(words: &[usize]) -> Vec<u8> {
    words.iter().flat_map(|&word| u32::try_from(word).unwrap().to_le_bytes()).collect()
}

/// An assembly as .NET for Android compresses it.
pub(crate) fn xalz(image: &[u8]) -> Vec<u8> {
    [b"XALZ", &*words(&[7, image.len()]), &lz4_flex::block::compress(image)].concat()
}

/// An assembly store of Android's. Version 1 has no names.
pub(crate) fn store(version: usize, entries: Entries<'_>) -> Vec<u8> {
    let (has_names, count) = (version > 1, entries.len());
    let (flags, index) =
        if has_names { (0x8001_0000, vec![0xee; 24 * count]) } else { (0, vec![]) };
    let mut file =
        [b"XABA", &*words(&[flags | version, count, 2 * count, index.len()]), &index].concat();
    let names = entries.iter().filter(|_| has_names);
    let names: Vec<_> =
        names.flat_map(|(name, _)| [&*words(&[name.len()]), name.as_bytes()].concat()).collect();
    let mut start = file.len() + count * if has_names { 28 } else { 24 } + names.len();
    for (number, (_, bytes)) in entries.iter().enumerate() {
        file.extend(words(&[number, start, bytes.len(), 0, 0, 0, 0][usize::from(!has_names)..]));
        start += bytes.len();
    }
    file.extend(names);
    file.extend(entries.iter().flat_map(|(_, bytes)| *bytes));
    file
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
