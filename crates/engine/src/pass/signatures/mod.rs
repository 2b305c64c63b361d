//! The walk over every signature. A blob is judged once for each table that uses it, however
//! many rows share it.

mod judge;
mod passed;

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;
use std::fmt::Write;

use clrlint_metadata::tables::{
    AnyRow, Cell, Column, Field, GenericParamConstraint, InterfaceImpl, MemberRef, MethodDef,
    MethodSpec, Property, Row, StandAloneSig, TypeDef, TypeSpec,
};
use clrlint_metadata::{Bytes, Heap, Metadata, Span};

use self::judge::{Fault, Judge, Summary};
use self::passed::Highest;
use super::contest::is_on;
use super::findings::Findings;
use crate::hooks::Hook;
use crate::subject::Image;
use crate::{Linter, Map};

pub(super) fn check<'a>(linter: &Linter, image: &Image<'a>, findings: &mut Findings<'_, 'a>) {
    let hooks = &linter.hooks;
    if !(any_on(linter, &hooks.signature)
        || any_on(linter, &hooks.signature_type)
        || any_on(linter, &hooks.type_parameter_use)
        || hooks.signature_use.iter().any(|(_, hook)| is_on(linter, hook)))
    {
        return;
    }
    let mut walk = Walk {
        judge: Judge::new(linter, image),
        findings,
        plain: BlobSet::new(image.metadata()),
        notable: Map::default(),
        blamed: BTreeSet::new(),
    };
    walk.table(Field::SIGNATURE, Field::signature);
    walk.table(MethodDef::SIGNATURE, MethodDef::signature);
    walk.table(MemberRef::SIGNATURE, MemberRef::signature);
    walk.table(Property::SIGNATURE, Property::signature);
    walk.table(StandAloneSig::SIGNATURE, StandAloneSig::signature);
    walk.table(MethodSpec::INSTANTIATION, MethodSpec::instantiation);
    walk.table(TypeSpec::SIGNATURE, TypeSpec::signature);
    walk.users_of_type_specs(TypeDef::EXTENDS);
    walk.users_of_type_specs(InterfaceImpl::INTERFACE);
    walk.users_of_type_specs(GenericParamConstraint::CONSTRAINT);
}

fn any_on<F: ?Sized>(linter: &Linter, hooks: &[Hook<F>]) -> bool {
    hooks.iter().any(|hook| is_on(linter, hook))
}

/// A bit for each index of the blob heap.
struct BlobSet(Vec<u64>);

impl BlobSet {
    fn new(metadata: &Metadata<'_>) -> Self {
        Self(vec![0; metadata.heap(Heap::Blob).len() / 64 + 1])
    }

    fn clear(&mut self) {
        self.0.fill(0);
    }

    #[inline]
    fn contains(&self, index: u32) -> bool {
        self.0.get(index as usize / 64).is_some_and(|word| word >> (index % 64) & 1 == 1)
    }

    fn insert(&mut self, index: u32) {
        if let Some(word) = self.0.get_mut(index as usize / 64) {
            *word |= 1 << (index % 64);
        }
    }
}

struct Walk<'w, 'l, 'a> {
    judge: Judge<'w, 'a>,
    findings: &'w mut Findings<'l, 'a>,
    /// The blobs that have been seen in this table, and need no summary.
    plain: BlobSet,
    /// The other blobs of this table.
    notable: Map<u32, Summary>,
    /// A blob that two tables share is reported for the first.
    blamed: BTreeSet<Span>,
}

impl<'a> Walk<'_, '_, 'a> {
    fn table<R: Row<'a>>(
        &mut self,
        column: Column<R>,
        blob: impl Fn(R) -> clrlint_metadata::Result<Bytes<'a>>,
    ) {
        let (image, metadata) = (self.judge.image, self.judge.image.metadata());
        self.plain.clear();
        self.notable.clear();
        self.judge.enter(R::TABLE);
        for (row, index) in metadata.rows::<R>().zip(metadata.column(column)) {
            if !self.plain.contains(index) {
                if let Some(bytes) = image.read(blob(row)) {
                    self.row(row.into(), row.cell(column), bytes);
                }
            } else if self.judge.wants_every_row()
                && let Ok(bytes) = metadata.blob(index)
            {
                self.judge.usage(row.into(), bytes, &Highest::NONE, self.findings);
            }
        }
        self.report_blobs();
    }

    /// A row whose signature is not known to be plain.
    #[inline(never)]
    fn row(&mut self, row: AnyRow<'a>, cell: Cell<'a>, bytes: Bytes<'a>) {
        let summary = match self.notable.entry(cell.raw()) {
            Entry::Occupied(known) => {
                let known = known.into_mut();
                known.fault.iter_mut().for_each(|fault| fault.rows += 1);
                known
            }
            Entry::Vacant(slot) => {
                let Some(summary) = self.judge.blob(row, cell, bytes) else {
                    self.plain.insert(cell.raw());
                    return self.judge.usage(row, bytes, &Highest::NONE, self.findings);
                };
                slot.insert(summary)
            }
        };
        summary.gaps.iter().for_each(|gap| self.judge.image.unchecked(row.token(), gap.clone()));
        if !summary.is_broken {
            self.judge.usage(row, bytes, &summary.highest, self.findings);
        }
    }

    fn report_blobs(&mut self) {
        let mut faults: Vec<_> =
            self.notable.values_mut().filter_map(|summary| summary.fault.take()).collect();
        faults.sort_unstable_by_key(|fault| fault.diagnostic.token);
        for Fault { rule, mut diagnostic, blob, rows } in faults.into_iter().map(|fault| *fault) {
            if self.blamed.insert(diagnostic.span) {
                if rows > 1 {
                    _ = write!(diagnostic.message, " ({rows} rows share this signature)");
                }
                self.findings.add_blob(rule, diagnostic, blob);
            }
        }
    }

    /// Must follow the TypeSpec table, whose summaries it reads.
    fn users_of_type_specs<R: Row<'a>>(&mut self, column: Column<R>) {
        let metadata = self.judge.image.metadata();
        self.judge.enter(R::TABLE);
        for row in metadata.rows::<R>() {
            if let Some(token) = row.cell(column).target()
                && let Some(spec) = metadata.row(token).and_then(AnyRow::cast::<TypeSpec<'_>>)
                && let Ok(bytes) = spec.signature()
            {
                let summary = self.notable.get(&spec.cell(TypeSpec::SIGNATURE).raw());
                if summary.is_none_or(|summary| !summary.is_broken) {
                    let highest = summary.map_or(&Highest::NONE, |summary| &summary.highest);
                    self.judge.usage(row.into(), bytes, highest, self.findings);
                }
            }
        }
    }
}
