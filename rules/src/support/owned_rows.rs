//! Tables whose rows add something to an owner, which announces it with a flag.
//!
//! A row that has lost its way also leaves its rightful owner without one, and often the table out
//! of order. That is one fault, and is reported once.

use std::collections::BTreeSet;

use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Report};
use clrlint_metadata::tables::{AnyRow, Column, Field, MethodDef, Param, Property, Row, TypeDef};
use clrlint_metadata::{Metadata, TableId, Token};

use super::bits::{FieldFlags, FlagsOf, MethodFlags, ParamFlags, PropertyFlags, TypeFlags};
use super::{at_cell, causes, is_description};

/// Evaluates `$body` with the types of the rows and of the flags of a table of owners.
macro_rules! with_flags {
    ($table:expr, |$row:ident, $flags:ident| $body:expr, $otherwise:expr) => {
        with_flags!(@ $table, $row, $flags, $body, $otherwise;
            TypeDef TypeFlags, Field FieldFlags, MethodDef MethodFlags, Param ParamFlags,
            Property PropertyFlags)
    };
    (@ $table:expr, $row:ident, $flags:ident, $body:expr, $otherwise:expr; $($name:ident $ty:ty),+) => {
        match $table {
            $(TableId::$name => {
                type $row<'a> = $name<'a>;
                type $flags = $ty;
                $body
            })+
            _ => $otherwise,
        }
    };
}

/// The contract between the rows `R` and their owners.
pub(crate) struct OwnedRows<'a, R> {
    pub(crate) owner: Column<R>,
    /// For each table of owners, the bits of which any announces a row. Other owners need none.
    pub(crate) flags: &'a [(TableId, u32)],
    /// What an owner with those bits is marked as, such as `HasDefault`.
    pub(crate) mark: &'a str,
    /// What a row gives its owner, such as `default value`.
    pub(crate) noun: &'a str,
    pub(crate) allows_several: bool,
    /// Whether this owner may have the flag without a row.
    pub(crate) may_lack_row: &'a dyn Fn(AnyRow<'_>) -> bool,
}

impl<'a, R: Row<'a>> OwnedRows<'_, R> {
    pub(crate) fn check(&self, image: &Image<'a>, report: &mut Report) {
        let metadata = image.metadata();
        let is_sorted = metadata.column(self.owner).is_sorted();
        // In a sorted table the rows of one owner are neighbours.
        let (mut previous, mut seen) = (None, BTreeSet::new());
        let (mut strays, mut served) = (0, 0);
        for row in self.live_rows(metadata) {
            let owner = row.cell(self.owner).target().and_then(|token| metadata.row(token));
            let Some(owner) = owner else {
                strays += 1;
                let fault = self.without_owner(row);
                report.emit(if strays == 1 {
                    fault.explains(causes::ownership(R::TABLE))
                } else {
                    fault
                });
                continue;
            };
            let token = owner.token();
            let is_first =
                if is_sorted { previous.replace(token) != Some(token) } else { seen.insert(token) };
            match (is_first, self.mask(token).map(|mask| flags(owner) & mask != 0)) {
                (true, Some(true)) => served += 1,
                // Those who read WinMD files look for the row, and some writers never set the flag.
                (true, Some(false)) if is_description(image) => {}
                (true, Some(false)) => {
                    strays += 1;
                    report.emit(self.unannounced(owner));
                }
                (false, _) if !self.allows_several => {
                    strays += 1;
                    report.emit(self.repeated(row, owner));
                }
                _ => {}
            }
        }

        if self.count_announcers(metadata) > served {
            let lacks_row = |owner: &AnyRow<'a>| {
                metadata.rows_of::<R>(owner.token()).next().is_none()
                    && !(self.may_lack_row)(*owner)
            };
            for owner in self.announcers(metadata).filter(lacks_row).skip(strays) {
                report.emit(self.unfulfilled(owner));
            }
        }
        let must_be_sorted = !metadata.is_uncompressed() || metadata.is_marked_sorted(R::TABLE);
        if !is_sorted && must_be_sorted && strays == 0 {
            self.check_order(metadata, report);
        }
    }

    /// In an uncompressed table stream, a row is deleted by making its owner null.
    fn live_rows(&self, metadata: &'a Metadata<'a>) -> impl Iterator<Item = R> + Clone {
        metadata.rows::<R>().filter(|row| {
            !(metadata.is_uncompressed()
                && row.cell(self.owner).target().is_some_and(Token::is_null))
        })
    }

    fn mask(&self, owner: Token) -> Option<u32> {
        self.flags.iter().find(|&&(table, _)| table == owner.table()).map(|&(_, mask)| mask)
    }

    /// The same as counting the `announcers`, but fast enough for files that have no fault.
    fn count_announcers(&self, metadata: &'a Metadata<'a>) -> usize {
        let count = |&(table, mask): &(TableId, u32)| {
            with_flags!(
                table,
                |Owner, Flags| metadata
                    .column(<Flags as FlagsOf<'_, Owner<'_>>>::COLUMN)
                    .filter(|flags| flags & mask != 0)
                    .count(),
                0
            )
        };
        self.flags.iter().map(count).sum()
    }

    fn announcers(&self, metadata: &'a Metadata<'a>) -> impl Iterator<Item = AnyRow<'a>> {
        self.flags.iter().flat_map(move |&(table, mask)| {
            (0..metadata.row_count(table))
                .filter_map(move |before| metadata.row(Token::new(table, before + 1)))
                .filter(move |&owner| flags(owner) & mask != 0)
        })
    }

    fn check_order(&self, metadata: &'a Metadata<'a>, report: &mut Report) {
        let (rows, key) = (self.live_rows(metadata), |row: R| row.cell(self.owner).raw());
        if let Some((_, row)) = rows.clone().zip(rows.skip(1)).find(|&(a, b)| key(a) > key(b)) {
            let message = format!("is out of order in the {} table", R::TABLE);
            let fault = at_cell(row, self.owner, message).explains(causes::ownership(R::TABLE));
            report.emit(fault.label("less than in the row before").help(
                "the runtime finds these rows by binary search, so it will miss some; the tool that \
                 added or renumbered rows must sort the table by owner",
            ));
        }
    }

    #[cold]
    fn without_owner(&self, row: R) -> Diagnostic {
        let cell = row.cell(self.owner);
        let problem = match cell.target() {
            Some(token) => format!("the {} table has no row {}", token.table(), token.number()),
            None => format!("{:#x} names no table", cell.raw()),
        };
        at_cell(row, self.owner, format!("belongs to nothing: {problem}")).label("the owner").help(
            "a tool has probably removed or renumbered the owner; it must remove or renumber this row too",
        )
    }

    #[cold]
    fn repeated(&self, row: R, owner: AnyRow<'a>) -> Diagnostic {
        let message = format!("has more than one {}", self.noun);
        at_cell(row, self.owner, message).on(owner.token()).label(format!("a second {} row", R::TABLE)).help(
            "which one counts is a matter of chance; a tool has probably added a row where it should have replaced one",
        )
    }

    #[cold]
    fn unannounced(&self, owner: AnyRow<'a>) -> Diagnostic {
        let Self { noun, mark, .. } = self;
        flags_fault(owner, format!("has a {noun}, but is not marked {mark}")).help(
            format!("readers that go by the flag will not see the {noun}; the tool that wrote this file must set the flag, or remove the {} row", R::TABLE),
        )
    }

    #[cold]
    fn unfulfilled(&self, owner: AnyRow<'a>) -> Diagnostic {
        let Self { noun, mark, .. } = self;
        flags_fault(owner, format!("is marked {mark}, but has no {noun}")).help(format!(
            "a tool has probably copied the flags and not the {} row; it must add the row, or clear the flag",
            R::TABLE
        ))
    }
}

#[inline]
fn flags(owner: AnyRow<'_>) -> u32 {
    with_flags!(
        owner.token().table(),
        |Owner, Flags| owner.cast().map_or(0, |row: Owner<'_>| Flags::of(row).bits()),
        0
    )
}

fn flags_fault(owner: AnyRow<'_>, message: String) -> Diagnostic {
    let fault = with_flags!(
        owner.token().table(),
        |Owner, Flags| owner.cast().map(|row: Owner<'_>| Flags::fault(row, message.as_str())),
        None
    );
    fault.unwrap_or_else(|| Diagnostic::new(owner.span(), message).on(owner.token()))
}
