//! The walk over every signature. A blob is read once for each table that uses it, however many
//! rows share it.

use std::collections::BTreeMap;
use std::fmt::Write;

use clrlint_metadata::tables::{
    Cell, Column, Field, MemberRef, MethodDef, MethodSpec, Property, Row, StandAloneSig, TypeSpec,
};
use clrlint_metadata::{Bytes, ErrorKind, Heap, Metadata, TableId, Token};

use super::causes;
use super::findings::Findings;
use crate::diagnostic::Emitted;
use crate::hooks::RuleId;
use crate::subject::{Image, ParsedSignature, is_plain_signature};
use crate::{Cause, Linter, Map, Report};

pub(super) fn check<'a>(linter: &Linter, image: &Image<'a>, findings: &mut Findings<'_, 'a>) {
    if linter.hooks.signature_blob.is_empty() {
        return;
    }
    let mut walk = Walk { linter, image, findings, recurring: Recurring::default() };
    walk.table(Field::SIGNATURE, Field::signature);
    walk.table(MethodDef::SIGNATURE, MethodDef::signature);
    walk.table(MemberRef::SIGNATURE, MemberRef::signature);
    walk.table(Property::SIGNATURE, Property::signature);
    walk.table(StandAloneSig::SIGNATURE, StandAloneSig::signature);
    walk.table(MethodSpec::INSTANTIATION, MethodSpec::instantiation);
    walk.table(TypeSpec::SIGNATURE, TypeSpec::signature);
    walk.recurring.report(walk.findings);
}

/// The diagnostics that are reported [once for a cause](crate::Diagnostic::once_for).
#[derive(Default)]
struct Recurring {
    /// The first for each cause, and how many other rows have it.
    firsts: Vec<(Emitted, usize)>,
    positions: Map<(RuleId, Cause), usize>,
}

impl Recurring {
    fn add(&mut self, cause: Cause, emitted: Emitted, rows: usize) {
        let position = *self.positions.entry((emitted.0, cause)).or_insert(self.firsts.len());
        match self.firsts.get_mut(position) {
            // What follows from the later signatures must stay hidden.
            Some(((_, first), others)) => {
                first.explains.extend(emitted.1.explains);
                *others += rows;
            }
            None => self.firsts.push((emitted, rows - 1)),
        }
    }

    fn report(self, findings: &mut Findings<'_, '_>) {
        for ((rule, mut diagnostic), others) in self.firsts {
            if others > 0 {
                let plural = if others == 1 { "" } else { "s" };
                _ = write!(diagnostic.message, " (also in {others} other signature{plural})");
            }
            findings.add(rule, diagnostic);
        }
    }
}

/// A bit for each index of the blob heap.
struct BlobSet(Vec<u64>);

impl BlobSet {
    fn new(metadata: &Metadata<'_>) -> Self {
        Self(vec![0; metadata.heap(Heap::Blob).len() / 64 + 1])
    }

    #[inline]
    fn contains(&self, index: u32) -> bool {
        self.0.get(index as usize / 64).is_some_and(|word| word >> (index % 64) & 1 == 1)
    }

    #[inline]
    fn insert(&mut self, index: u32) {
        if let Some(word) = self.0.get_mut(index as usize / 64) {
            *word |= 1 << (index % 64);
        }
    }
}

/// A blob about which there is something to say, and the rows that have it.
struct Remark<'a> {
    report: Report,
    bytes: Bytes<'a>,
    first_row: Token,
    rows: usize,
}

struct Walk<'w, 'l, 'a> {
    linter: &'w Linter,
    image: &'w Image<'a>,
    findings: &'w mut Findings<'l, 'a>,
    recurring: Recurring,
}

impl<'a> Walk<'_, '_, 'a> {
    fn table<R: Row<'a>>(
        &mut self,
        column: Column<R>,
        blob: impl Fn(R) -> clrlint_metadata::Result<Bytes<'a>>,
    ) {
        let (image, metadata) = (self.image, self.image.metadata());
        let (mut clean, mut remarks) = (BlobSet::new(metadata), BTreeMap::new());
        let hooks = &self.linter.hooks;
        let skips_plain = hooks.suspect_signature == hooks.signature_blob.len();
        for (row, index) in metadata.rows::<R>().zip(metadata.column(column)) {
            if clean.contains(index) {
                continue;
            }
            // A plain signature is short, so there is nothing to pay.
            if skips_plain
                && !remarks.contains_key(&index)
                && metadata.blob(index).is_ok_and(|it| is_plain_signature(image, R::TABLE, it))
            {
                clean.insert(index);
                continue;
            }
            let token = row.into().token();
            if !remarks.contains_key(&index)
                && let Some(bytes) = image.read(blob(row))
            {
                let report = self.blob(R::TABLE, row.cell(column), bytes);
                if report.is_empty() {
                    clean.insert(index);
                    continue;
                }
                remarks.insert(index, Remark { report, bytes, first_row: token, rows: 0 });
            }
            if let Some(remark) = remarks.get_mut(&index) {
                remark.rows += 1;
                remark.report.gaps.iter().for_each(|gap| image.unchecked(token, gap.clone()));
            }
        }
        let mut remarks: Vec<_> = remarks.into_values().collect();
        remarks.sort_by_key(|remark| remark.first_row);
        for remark in remarks {
            self.report(remark);
        }
    }

    #[inline(never)]
    fn blob(&self, table: TableId, cell: Cell<'a>, bytes: Bytes<'a>) -> Report {
        let linker = self.image.linker();
        let mut report = Report::default();
        // Blobs can overlap, so even the distinct ones may add up to far more than the heap.
        if report.settled(linker.spend(1 + bytes.len())).is_none() {
            return report;
        }
        let parsed = ParsedSignature::read(table, bytes);
        if let Some(error) = parsed.error().filter(|it| matches!(it.kind(), ErrorKind::Limit(_))) {
            report.unchecked(linker.unreadable(linker.subject(), error));
            return report;
        }
        parsed.show(self.image, cell.span(), |blob| {
            for hook in &self.linter.hooks.signature_blob {
                (hook.call)(blob, report.by(hook.rule));
            }
        });
        // A long signature can have a fault in every type, and most would only be thrown away.
        if report.diagnostics.len() > 1 {
            causes::settle_within_groups(self.linter, &mut report.diagnostics);
        }
        report
    }

    fn report(&mut self, Remark { report, bytes, first_row, rows }: Remark<'a>) {
        for (rule, diagnostic) in report.diagnostics {
            let mut diagnostic = diagnostic.on(first_row).within(bytes.span());
            if let Some(cause) = diagnostic.once_for {
                self.recurring.add(cause, (rule, diagnostic), rows);
                continue;
            }
            if rows > 1 {
                _ = write!(diagnostic.message, " ({rows} rows share this signature)");
            }
            self.findings.add(rule, diagnostic);
        }
    }
}
