//! The walk over every signature. A blob is parsed once for each table that uses it; a row that
//! repeats a plain one costs the test of a bit.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;
use std::fmt::Write;

use clrlint_metadata::signature::{MethodSignature, Signature, Type, TypeKind};
use clrlint_metadata::tables::{
    AnyRow, Cell, Column, Field, GenericParamConstraint, InterfaceImpl, MemberRef, MethodDef,
    MethodSpec, Property, Row, StandAloneSig, TypeDef, TypeSpec,
};
use clrlint_metadata::{Bytes, ErrorKind, Heap, Metadata, Span, TableId};

use super::contest::{Gravity, is_on};
use super::findings::Findings;
use super::passed::{Highest, Mention, Passed};
use crate::hooks::{Hook, RuleId, SignatureUseCheck};
use crate::subject::{
    Image, Position, SignatureBlob, SignatureType, SignatureUse, TypeParameterUse,
};
use crate::{Diagnostic, Gap, Linter, Map, Report};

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
        judge: Judge {
            linter,
            image,
            report: Report::default(),
            gaps: Vec::new(),
            passed: Passed::new(image.metadata()),
            users: Vec::new(),
        },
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

/// What there is to remember of a blob.
#[derive(Default)]
struct Summary {
    highest: Highest,
    gaps: Vec<Gap>,
    fault: Option<Box<Fault>>,
    /// It has an error or was not read to its end, so nothing can be said about its use.
    is_broken: bool,
}

struct Fault {
    rule: RuleId,
    diagnostic: Diagnostic,
    blob: Span,
    rows: usize,
}

impl Summary {
    fn unread(gap: Gap) -> Self {
        Self { gaps: vec![gap], is_broken: true, ..Self::default() }
    }

    fn is_plain(&self) -> bool {
        self.highest.is_empty() && self.gaps.is_empty() && self.fault.is_none() && !self.is_broken
    }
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
            } else if !self.judge.users.is_empty()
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
            Entry::Vacant(slot) => match self.judge.blob(row, cell, bytes) {
                Some(summary) => slot.insert(summary),
                None => {
                    self.plain.insert(cell.raw());
                    return self.judge.usage(row, bytes, &Highest::NONE, self.findings);
                }
            },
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

/// Shows things to the rules, and picks the one to blame.
struct Judge<'w, 'a> {
    linter: &'w Linter,
    image: &'w Image<'a>,
    report: Report,
    /// The gaps of the rules that are on.
    gaps: Vec<Gap>,
    passed: Passed,
    /// The `signature_use` hooks of the current table.
    users: Vec<&'w Hook<SignatureUseCheck>>,
}

impl<'a> Judge<'_, 'a> {
    fn enter(&mut self, table: TableId) {
        let hooks = self.linter.hooks.signature_use.iter();
        self.users.clear();
        self.users.extend(hooks.filter(|(wanted, _)| *wanted == table).map(|(_, hook)| hook));
    }

    /// `None` if there is nothing to remember.
    #[inline]
    fn blob(&mut self, row: AnyRow<'a>, cell: Cell<'a>, bytes: Bytes<'a>) -> Option<Summary> {
        // Blobs can overlap, so even the distinct ones may add up to far more than the heap.
        if let Err(gap) = self.image.linker().spend(1 + bytes.len()) {
            return Some(Summary::unread(gap));
        }
        if !self.image.is_strict()
            && let Some(highest) = self.passed.skim(row.token().table(), bytes)
        {
            return (!highest.is_empty()).then(|| Summary { highest, ..Summary::default() });
        }
        Some(self.parse(row, cell, bytes)).filter(|summary| !summary.is_plain())
    }

    #[inline(never)]
    fn parse(&mut self, row: AnyRow<'a>, cell: Cell<'a>, bytes: Bytes<'a>) -> Summary {
        let (linker, table) = (self.image.linker(), row.token().table());
        let mut cursor = bytes.cursor();
        let parsed = if table == TableId::TypeSpec {
            Type::read(&mut cursor).map(Parsed::Type)
        } else {
            Signature::read(&mut cursor).map(Parsed::Signature)
        };
        let (signature, rest) = match &parsed {
            Ok(Parsed::Signature(signature)) => (Ok(Some(signature)), cursor.rest()),
            Ok(Parsed::Type(_)) => (Ok(None), cursor.rest()),
            Err(error) if matches!(error.kind(), ErrorKind::Limit(_)) => {
                return Summary::unread(linker.unreadable(linker.subject(), *error));
            }
            Err(error) => (Err(*error), Bytes::default()),
        };
        let blob =
            SignatureBlob { image: self.image, table, bytes, cell: cell.span(), signature, rest };

        let is_broken = parsed.is_err() || !rest.is_empty();
        let mut summary = Summary { is_broken, ..Summary::default() };
        for hook in &self.linter.hooks.signature {
            self.ask(hook.rule, |report| (hook.call)(&blob, report));
        }
        if let Ok(parsed) = &parsed {
            parsed.each_type(table, |ty, position| self.ty(&blob, ty, position, &mut summary));
        }
        summary.gaps = std::mem::take(&mut self.gaps);
        if let Some((gravity, rule, diagnostic)) = self.winner(row, bytes) {
            summary.is_broken |= gravity == Gravity::Error;
            summary.fault = Some(Box::new(Fault { rule, diagnostic, blob: bytes.span(), rows: 1 }));
        }
        summary
    }

    /// The parser has bounded the depth.
    fn ty(
        &mut self,
        blob: &SignatureBlob<'_, 'a>,
        ty: &Type,
        position: Position,
        summary: &mut Summary,
    ) {
        match ty.kind {
            TypeKind::Primitive(_)
            | TypeKind::IntPtr
            | TypeKind::UIntPtr
            | TypeKind::String
            | TypeKind::Object => return,
            TypeKind::Void if position == Position::Return => return,
            TypeKind::TypeParameter(number) => return summary.highest.note(false, number, ty.span),
            TypeKind::MethodParameter(number) => {
                return summary.highest.note(true, number, ty.span);
            }
            _ => self.show(blob, ty, position),
        }
        let inner = match &ty.kind {
            TypeKind::Function(method) => {
                let visit = |part: &Type, position| self.ty(blob, part, position, summary);
                return each_type_of(method, Position::Return, visit);
            }
            TypeKind::Instance(..) => Position::TypeArgument,
            TypeKind::Vector(_) | TypeKind::Array(..) => Position::Element,
            TypeKind::Pointer(_) => Position::PointerTarget,
            TypeKind::ByRef(_) => Position::ByRefTarget,
            _ => position,
        };
        ty.parts().for_each(|part| self.ty(blob, part, inner, summary));
    }

    fn show(&mut self, blob: &SignatureBlob<'_, 'a>, ty: &Type, position: Position) {
        let mention = Mention::of(ty, position);
        if mention.is_some_and(|mention| self.passed.has(mention)) {
            return;
        }
        let shown = SignatureType { blob, ty, position };
        for hook in &self.linter.hooks.signature_type {
            self.ask(hook.rule, |report| (hook.call)(&shown, report));
        }
        if let Some(mention) = mention.filter(|_| self.report.is_empty() && self.gaps.is_empty()) {
            self.passed.add(mention);
        }
    }

    #[inline(always)]
    #[expect(
        clippy::inline_always,
        reason = "it runs for each row, and a call would double its cost"
    )]
    fn usage(
        &mut self,
        row: AnyRow<'a>,
        bytes: Bytes<'a>,
        highest: &Highest,
        findings: &mut Findings<'_, 'a>,
    ) {
        let shown = SignatureUse { image: self.image, row, bytes };
        for position in 0..self.users.len() {
            let hook = self.users[position];
            self.ask(hook.rule, |report| (hook.call)(&shown, report));
        }
        if !highest.is_empty() {
            self.type_parameters(shown, highest);
        }
        if !self.gaps.is_empty() || !self.report.is_empty() {
            self.report_usage(row, bytes, findings);
        }
    }

    #[inline(never)]
    fn type_parameters(&mut self, signature: SignatureUse<'_, 'a>, highest: &Highest) {
        let Highest { of_type, of_method } = *highest;
        let shown = TypeParameterUse { signature, of_type, of_method };
        for hook in &self.linter.hooks.type_parameter_use {
            self.ask(hook.rule, |report| (hook.call)(&shown, report));
        }
    }

    #[cold]
    fn report_usage(&mut self, row: AnyRow<'a>, bytes: Bytes<'a>, findings: &mut Findings<'_, 'a>) {
        while let Some(gap) = self.gaps.pop() {
            self.image.unchecked(row.token(), gap);
        }
        if let Some((_, rule, diagnostic)) = self.winner(row, bytes) {
            findings.add(rule, diagnostic);
        }
    }

    #[inline]
    fn ask(&mut self, rule: RuleId, check: impl FnOnce(&mut Report)) {
        check(self.report.by(rule));
        if !self.report.is_empty() {
            self.sift(rule);
        }
    }

    /// Keeps the best diagnostic so far, which is the earliest of the gravest, and the new gaps.
    #[cold]
    fn sift(&mut self, rule: RuleId) {
        let (linter, Report { diagnostics, gaps, .. }) = (self.linter, &mut self.report);
        diagnostics.sort_by_key(|(rule, diagnostic)| {
            (Gravity::of(linter, *rule, diagnostic), diagnostic.span.start)
        });
        diagnostics.truncate(1);
        for gap in gaps.drain(..).filter(|_| linter.rule(rule).severity.is_some()) {
            if self.gaps.len() < Report::MAX_GAPS && !self.gaps.contains(&gap) {
                self.gaps.push(gap);
            }
        }
    }

    #[inline]
    fn winner(
        &mut self,
        row: AnyRow<'_>,
        blob: Bytes<'_>,
    ) -> Option<(Gravity, RuleId, Diagnostic)> {
        let (rule, diagnostic) = self.report.diagnostics.pop()?;
        let gravity = Gravity::of(self.linter, rule, &diagnostic);
        Some((gravity, rule, diagnostic.on(row.token()).within(blob.span())))
    }
}

enum Parsed {
    Signature(Signature),
    Type(Type),
}

impl Parsed {
    fn each_type(&self, table: TableId, mut visit: impl FnMut(&Type, Position)) {
        let (types, position) = match self {
            Self::Type(ty) => (std::slice::from_ref(ty), Position::TypeSpec),
            Self::Signature(signature) => match signature {
                Signature::Method(method) => return each_type_of(method, Position::Return, visit),
                Signature::Property(it) => return each_type_of(it, Position::Property, visit),
                // Compilers describe a single variable to debuggers in this way.
                Signature::Field(ty) if table == TableId::StandAloneSig => {
                    (std::slice::from_ref(ty), Position::Local)
                }
                Signature::Field(ty) => (std::slice::from_ref(ty), Position::Field),
                Signature::Locals(types) => (&types[..], Position::Local),
                Signature::Instantiation(types) => (&types[..], Position::TypeArgument),
                _ => return,
            },
        };
        for ty in types {
            visit(ty, position);
        }
    }
}

fn each_type_of(
    method: &MethodSignature,
    result: Position,
    mut visit: impl FnMut(&Type, Position),
) {
    visit(&method.return_type, result);
    for parameter in &method.parameters {
        visit(parameter, Position::Parameter);
    }
}
