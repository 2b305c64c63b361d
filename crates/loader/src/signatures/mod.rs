//! Whether two members have one signature, as the runtime compares them: form by form, with
//! custom modifiers, and across assemblies.

mod short_cut;

use std::rc::Rc;

use clrlint_metadata::signature::{self, ArrayShape, Header, MethodSignature, Signature, TypeKind};
use clrlint_metadata::{Bytes, Span, TableId, Token};

use crate::gap::first_of;
use crate::{Assembly, Definition, Gap, Linker, Lookup, Type};

/// The signature of a field or method, as one assembly writes it.
#[derive(Debug, Clone, Copy)]
pub struct MemberSignature<'s, 'a> {
    assembly: &'a Assembly,
    blob: Bytes<'a>,
    arguments: &'s [Type<'a>],
}

impl<'a> MemberSignature<'_, 'a> {
    /// The signature in `blob`, whose tokens are those of `assembly`.
    pub const fn new(assembly: &'a Assembly, blob: Bytes<'a>) -> Self {
        Self { assembly, blob, arguments: &[] }
    }

    /// The same with `arguments` put in for `!0`, `!1` and so on, as a derived type sees it.
    pub const fn substituted<'s>(self, arguments: &'s [Type<'a>]) -> MemberSignature<'s, 'a> {
        MemberSignature { assembly: self.assembly, blob: self.blob, arguments }
    }
}

/// The first place at which two signatures differ.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference<'a> {
    /// The part of the signatures.
    pub part: Part,
    /// How they differ there.
    pub mismatch: Mismatch<'a>,
    /// The bytes of the first signature.
    pub span: Span,
}

/// A part of a signature, in the order in which they are compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Part {
    /// The number of parameters.
    ParameterCount,
    /// The parameter at this position, from 0.
    Parameter(usize),
    /// The number of type parameters.
    GenericCount,
    /// Whether the method takes an instance.
    Instance,
    /// The calling convention, or whether it is a method at all.
    Convention,
    /// The return type, or the type of a field. It comes last, so a difference here means that
    /// all else is the same.
    Result,
}

/// How two types in signatures differ.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mismatch<'a> {
    /// They are different things.
    Type,
    /// One has a custom modifier that the other has not.
    Modifier,
    /// One says `class` and the other `valuetype`.
    ClassOrValueType,
    /// They have one name, but these two definitions.
    Home(Definition<'a>, Definition<'a>),
}

impl<'a> Linker<'a> {
    /// The parsed signature in `blob`, a blob of `assembly`.
    pub fn signature(&self, assembly: &'a Assembly, blob: Bytes<'a>) -> Result<Rc<Signature>, Gap> {
        // Rows of many tables share a blob, and its address tells it from those of other files.
        let key = (blob.as_slice().as_ptr().addr(), blob.len());
        if let Some(known) = self.signatures.borrow().get(&key) {
            return Ok(Rc::clone(known));
        }
        // This also bounds the memory of the cache, as blobs may overlap.
        self.spend(4 + 2 * blob.len())?;
        let parsed = Rc::new(self.read(assembly, Signature::read(&mut blob.cursor()))?);
        self.signatures.borrow_mut().insert(key, Rc::clone(&parsed));
        Ok(parsed)
    }

    /// Whether the runtime takes two signatures for one.
    pub fn is_same_signature(
        &self,
        a: MemberSignature<'_, 'a>,
        b: MemberSignature<'_, 'a>,
    ) -> Result<bool, Gap> {
        self.spend(1 + a.blob.len() / 64)?;
        if a.blob.as_slice() == b.blob.as_slice() {
            let has_one_context = std::ptr::eq(a.assembly, b.assembly)
                && a.arguments.is_empty()
                && b.arguments.is_empty();
            if has_one_context || !a.blob.as_slice().iter().skip(1).any(|&it| may_need_context(it))
            {
                return Ok(true);
            }
        } else if has_another_start(a.blob, b.blob) {
            return Ok(false);
        }
        match (Comparison { linker: self, left: a, right: b }).skim() {
            Some(is_same) => Ok(is_same),
            None => Ok(self.difference(a, b)?.is_none()),
        }
    }

    /// Where two signatures differ; absent if they are the same. The variable arguments of a call
    /// are no part of its signature.
    pub fn difference(
        &self,
        a: MemberSignature<'_, 'a>,
        b: MemberSignature<'_, 'a>,
    ) -> Lookup<Difference<'a>> {
        let comparison = Comparison { linker: self, left: a, right: b };
        match (&*self.signature(a.assembly, a.blob)?, &*self.signature(b.assembly, b.blob)?) {
            (Signature::Field(x), Signature::Field(y)) => comparison.part(Part::Result, x, y),
            (Signature::Method(x), Signature::Method(y))
            | (Signature::Property(x), Signature::Property(y)) => comparison.methods(x, y),
            _ => Ok(Some(in_header(Part::Convention, a.blob.span()))),
        }
    }
}

/// Whether a byte could be an element type that a token or the number of a type parameter follows.
const fn may_need_context(byte: u8) -> bool {
    // VALUETYPE, CLASS and VAR; CMOD_REQD and CMOD_OPT.
    matches!(byte, 0x11..=0x13 | 0x1f | 0x20)
}

/// Rules out most overloads without parsing them: by the header, and the count that follows it.
fn has_another_start(a: Bytes<'_>, b: Bytes<'_>) -> bool {
    const FIELD: u8 = 0x06;
    match (a.as_slice(), b.as_slice()) {
        ([x, ..], [y, ..]) if x != y => true,
        (&[header, x @ 0..0x80, ..], &[_, y @ 0..0x80, ..]) => {
            x != y && header & 0x0f != FIELD && !Header(header).is_vararg()
        }
        _ => false,
    }
}

fn in_header<'a>(part: Part, signature: Span) -> Difference<'a> {
    let span = Span::new(signature.start, 1).within(signature);
    Difference { part, mismatch: Mismatch::Type, span }
}

fn fixed_parameters(method: &MethodSignature) -> &[signature::Type] {
    let is_sentinel = |ty: &signature::Type| matches!(ty.kind, TypeKind::Sentinel(_));
    let all = &method.parameters[..];
    let sentinel = method.header.is_vararg().then(|| all.iter().position(is_sentinel)).flatten();
    &all[..sentinel.unwrap_or(all.len())]
}

fn has_modifier(ty: &signature::Type) -> bool {
    matches!(ty.kind, TypeKind::Modified(..)) || ty.parts().any(has_modifier)
}

/// The parser has bounded the depth of the types.
struct Comparison<'c, 'a> {
    linker: &'c Linker<'a>,
    left: MemberSignature<'c, 'a>,
    right: MemberSignature<'c, 'a>,
}

impl<'a> Comparison<'_, 'a> {
    fn methods(&self, a: &MethodSignature, b: &MethodSignature) -> Lookup<Difference<'a>> {
        let (xs, ys) = (fixed_parameters(a), fixed_parameters(b));
        if xs.len() != ys.len() {
            let difference = in_header(Part::ParameterCount, a.span);
            return Ok(Some(Difference { span: a.span, ..difference }));
        }
        let parameters = xs.iter().zip(ys).enumerate();
        let header = [
            (Part::GenericCount, a.generic_count != b.generic_count),
            (Part::Instance, a.header.has_this() != b.header.has_this()),
            (Part::Convention, a.header != b.header),
        ];
        first_of(
            parameters
                .map(|(position, (x, y))| self.part(Part::Parameter(position), x, y))
                .chain(header.map(|(part, differs)| Ok(differs.then(|| in_header(part, a.span)))))
                .chain(std::iter::once_with(|| {
                    self.part(Part::Result, &a.return_type, &b.return_type)
                })),
        )
    }

    fn part(&self, part: Part, a: &signature::Type, b: &signature::Type) -> Lookup<Difference<'a>> {
        Ok(self.types(a, b)?.map(|mismatch| Difference { part, mismatch, span: a.span }))
    }

    fn types(&self, a: &signature::Type, b: &signature::Type) -> Lookup<Mismatch<'a>> {
        use TypeKind::{Array, ByRef, Function, Instance, Modified, Named, Pointer, Vector};
        self.linker.spend(1)?;
        let unless = |is_same: bool, mismatch| (!is_same).then_some(mismatch);
        let named = |x: signature::Named, y: signature::Named| {
            let spelling = unless(x.is_value_type == y.is_value_type, Mismatch::ClassOrValueType);
            Ok(self.tokens((x.token, a.span), (y.token, b.span))?.or(spelling))
        };
        match (&a.kind, &b.kind) {
            (Modified(x, inner_a), Modified(y, inner_b)) => {
                let is_same = x.is_required == y.is_required
                    && self.tokens((x.token, a.span), (y.token, b.span))?.is_none();
                Ok(self.types(inner_a, inner_b)?.or(unless(is_same, Mismatch::Modifier)))
            }
            (Modified(..), _) | (_, Modified(..)) => {
                let inner = self.types(a.unmodified(), b.unmodified());
                Ok(inner.ok().flatten().or(Some(Mismatch::Modifier)))
            }
            _ if is_substituted(a, self.left) || is_substituted(b, self.right) => {
                let resolve = |ty, side: MemberSignature<'_, 'a>| {
                    self.linker.resolve_signature(side.assembly, ty, side.arguments)
                };
                let mismatch = self.resolved(&resolve(a, self.left), &resolve(b, self.right))?;
                Ok(mismatch.or(unless(!has_modifier(a) && !has_modifier(b), Mismatch::Modifier)))
            }
            (Named(x), Named(y)) => named(*x, *y),
            (Instance(x, xs), Instance(y, ys)) if xs.len() == ys.len() => {
                let arguments = xs.iter().zip(ys).map(|(x, y)| self.types(x, y));
                first_of(std::iter::once(named(*x, *y)).chain(arguments))
            }
            (Vector(x), Vector(y)) | (Pointer(x), Pointer(y)) | (ByRef(x), ByRef(y)) => {
                self.types(x, y)
            }
            (Array(x, ours), Array(y, theirs)) if is_same_shape(ours, theirs) => self.types(x, y),
            (Function(x), Function(y)) => Ok(self.methods(x, y)?.map(|it| it.mismatch)),
            (Instance(..) | Array(..), _) => Ok(Some(Mismatch::Type)),
            (x, y) => Ok(unless(x == y, Mismatch::Type)),
        }
    }

    fn tokens(&self, (a, at_a): (Token, Span), (b, at_b): (Token, Span)) -> Lookup<Mismatch<'a>> {
        let is_one_row = a == b && std::ptr::eq(self.left.assembly, self.right.assembly);
        // A modifier may be a TypeSpec, which is not worth following.
        if is_one_row || (a.table() == TableId::TypeSpec && b.table() == TableId::TypeSpec) {
            return Ok(None);
        }
        self.resolved(
            &self.linker.signature_token(self.left.assembly, a, at_a),
            &self.linker.signature_token(self.right.assembly, b, at_b),
        )
    }

    fn resolved(&self, a: &Type<'a>, b: &Type<'a>) -> Lookup<Mismatch<'a>> {
        let is_named = |ty: &Type<'a>| !matches!(ty, Type::Unresolved(it) if it.name.is_empty());
        match (self.linker.is_same(a, b), a, b) {
            (Ok(true), ..) => Ok(None),
            (Ok(false), Type::Defined(x), Type::Defined(y))
                if x.row().name() == y.row().name() && x.to_string() == y.to_string() =>
            {
                Ok(Some(Mismatch::Home(*x, *y)))
            }
            (Ok(false), ..) => Ok(Some(Mismatch::Type)),
            // The runtime compares names first, so a type that is missing spoils only its namesakes.
            (Err(_), ..) if is_named(a) && is_named(b) && a.to_string() != b.to_string() => {
                self.linker.spend(8).map(|()| Some(Mismatch::Type))
            }
            (Err(gap), ..) => Err(gap),
        }
    }
}

fn is_same_shape(a: &ArrayShape, b: &ArrayShape) -> bool {
    (a.rank, &a.sizes, &a.lower_bounds) == (b.rank, &b.sizes, &b.lower_bounds)
}

fn is_substituted(ty: &signature::Type, side: MemberSignature<'_, '_>) -> bool {
    matches!(ty.kind, TypeKind::TypeParameter(number) if (number as usize) < side.arguments.len())
}
