//! The section table of a little-endian ELF file. Every system that .NET publishes for has those.

use clrlint_metadata::Span;

use super::fields::to_size;

pub(super) struct Sections {
    table: Span,
    entry_len: usize,
    /// The section that holds the names.
    names: usize,
    /// The width of an offset: 4 or 8.
    word: usize,
}

impl Sections {
    /// Reads the header at the start of `file`.
    pub(super) fn of(file: &[u8]) -> Option<Self> {
        let word = match file.strip_prefix(b"\x7fELF")? {
            [1, 1, ..] => 4,
            [2, 1, ..] => 8,
            _ => return None,
        };
        let start = number(file, 24 + 2 * word, word)?;
        let [entry_len, count, names] = [34, 36, 38].map(|at| number(file, at + 3 * word, 2));
        let table = Span::new(start, entry_len? * count?);
        (!table.is_empty()).then_some(Self { table, entry_len: entry_len?, names: names?, word })
    }

    /// The file offset behind the table. Linkers write nothing after it.
    pub(super) fn end(&self) -> usize {
        self.table.end
    }

    /// Where in `file` the section called `name` is.
    pub(super) fn find(&self, file: &[u8], name: &[u8]) -> Option<Span> {
        let mut headers = file.get(self.table.start..self.table.end)?.chunks_exact(self.entry_len);
        let data = |header| {
            let [start, len] = [2, 3].map(|words| number(header, 8 + words * self.word, self.word));
            Some(Span::new(start?, len?)).filter(|span| span.end <= file.len())
        };
        let names = data(headers.clone().nth(self.names)?)?;
        let is_named = |header: &&[u8]| {
            let text = number(header, 0, 4).and_then(|at| file[names.start..names.end].get(at..));
            text.and_then(|text| text.strip_prefix(name)?.first()) == Some(&0)
        };
        data(headers.find(is_named)?)
    }
}

fn number(bytes: &[u8], at: usize, len: usize) -> Option<usize> {
    let digits = bytes.get(at..at + len)?.iter().rev();
    Some(to_size(digits.fold(0, |number, &byte| number << 8 | u64::from(byte))))
}
