//! Shows a signature and its uses to the rules, and picks the one to blame.

use clrlint_metadata::signature::{MethodSignature, Signature, Type, TypeKind};
use clrlint_metadata::tables::{AnyRow, Cell};
use clrlint_metadata::{Bytes, ErrorKind, Span, TableId};

use super::passed::{Highest, Mention, Passed};
use crate::hooks::{Hook, RuleId, SignatureUseCheck};
use crate::pass::contest::Gravity;
use crate::pass::findings::Findings;
use crate::subject::{
    Image, Position, SignatureBlob, SignatureType, SignatureUse, TypeParameterUse,
};
use crate::{Diagnostic, Gap, Linter, Report};

/// What there is to remember of a blob.
#[derive(Default)]
pub(super) struct Summary {
    pub(super) highest: Highest,
    pub(super) gaps: Vec<Gap>,
    pub(super) fault: Option<Box<Fault>>,
    /// It has an error or was not read to its end, so nothing can be said about its use.
    pub(super) is_broken: bool,
}

pub(super) struct Fault {
    pub(super) rule: RuleId,
    pub(super) diagnostic: Diagnostic,
    pub(super) blob: Span,
    pub(super) rows: usize,
}

impl Summary {
    fn unread(gap: Gap) -> Self {
        Self { gaps: vec![gap], is_broken: true, ..Self::default() }
    }

    fn is_plain(&self) -> bool {
        self.highest.is_empty() && self.gaps.is_empty() && self.fault.is_none() && !self.is_broken
    }
}

pub(super) struct Judge<'w, 'a> {
    linter: &'w Linter,
    pub(super) image: &'w Image<'a>,
    report: Report,
    /// The gaps of the rules that are on.
    gaps: Vec<Gap>,
    passed: Passed,
    /// The `signature_use` hooks of the current table.
    users: Vec<&'w Hook<SignatureUseCheck>>,
}

impl<'w, 'a> Judge<'w, 'a> {
    pub(super) fn new(linter: &'w Linter, image: &'w Image<'a>) -> Self {
        let (report, gaps, users) = Default::default();
        Self { linter, image, report, gaps, passed: Passed::new(image.metadata()), users }
    }

    pub(super) fn enter(&mut self, table: TableId) {
        let hooks = self.linter.hooks.signature_use.iter();
        self.users.clear();
        self.users.extend(hooks.filter(|(wanted, _)| *wanted == table).map(|(_, hook)| hook));
    }

    /// Whether a rule wants to see even the rows of this table whose signature is plain.
    pub(super) fn wants_every_row(&self) -> bool {
        !self.users.is_empty()
    }

    /// `None` if there is nothing to remember.
    #[inline]
    pub(super) fn blob(
        &mut self,
        row: AnyRow<'a>,
        cell: Cell<'a>,
        bytes: Bytes<'a>,
    ) -> Option<Summary> {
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
    #[expect(clippy::inline_always, reason = "it runs for millions of rows")]
    pub(super) fn usage(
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
