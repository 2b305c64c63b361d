//! The constructors of a class, and which of them a MemberRef means.

use std::fmt;

use clrlint_metadata::signature::{self, Header, MethodSignature, TypeKind};
use clrlint_metadata::tables::MethodDef;
use clrlint_metadata::{Bytes, TableId, Token};

use crate::{Assembly, Class, Definition, Gap, Linker, Lookup, Type, describe};

/// One of the instance constructors that a class defines.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Overload<'a> {
    /// Its row.
    pub method: MethodDef<'a>,
    /// The types of its parameters, with the class's type arguments put in.
    pub parameters: Vec<Type<'a>>,
}

/// As in `RetryAttribute(string, int64)`.
impl fmt::Display for Overload<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&describe::constructor(self.method.into()))
    }
}

impl<'a> Class<'a> {
    /// The constructors that can be read. Base types do not count: constructors are not inherited.
    pub fn overloads(&self) -> impl Iterator<Item = Overload<'a>> {
        let linker = self.linker;
        self.definition().into_iter().flat_map(move |owner| {
            constructors(linker, owner).map_while(Result::ok).filter_map(move |(method, blob)| {
                let signature = MethodSignature::read(&mut blob.cursor()).ok()?;
                let resolve =
                    |ty| linker.resolve_signature(owner.assembly(), ty, self.ty().arguments());
                Some(Overload {
                    method,
                    parameters: signature.parameters.iter().map(resolve).collect(),
                })
            })
        })
    }

    /// The constructor that `wanted`, a signature of the subject with the bytes `blob`, names.
    pub fn find_constructor(
        &self,
        wanted: &MethodSignature,
        blob: Bytes<'_>,
    ) -> Lookup<MethodDef<'a>> {
        let (linker, owner) = (self.linker, self.definition()?);
        let matcher = Matcher { linker, left: linker.subject, right: owner.assembly() };
        let bytes_decide = !wanted.parameters.iter().chain([&wanted.return_type]).any(has_token);
        let mut gap = None;
        for constructor in constructors(linker, owner) {
            let (method, candidate) = constructor?;
            if candidate.as_slice() == blob.as_slice()
                && (bytes_decide || linker.is_subject(owner.assembly()))
            {
                return Ok(Some(method));
            }
            if has_another_count(candidate, wanted) {
                continue;
            }
            let candidate =
                linker.read(owner.assembly(), MethodSignature::read(&mut candidate.cursor()))?;
            // Nothing calls a constructor in a WinMD file, and those of Win32 lack HASTHIS.
            let matches = if owner.assembly().metadata().is_windows_metadata() {
                matcher.lists(&wanted.parameters, &candidate.parameters)
            } else {
                matcher.methods(wanted, &candidate)
            };
            match matches {
                Ok(true) => return Ok(Some(method)),
                Ok(false) => {}
                Err(unknown) => gap = gap.or(Some(unknown)),
            }
        }
        gap.or_else(|| owner.scope.why_incomplete()).map_or(Ok(None), Err)
    }
}

fn constructors<'a>(
    linker: &'a Linker<'a>,
    owner: Definition<'a>,
) -> impl Iterator<Item = Result<(MethodDef<'a>, Bytes<'a>), Gap>> {
    let signature_if_constructor = move |method: MethodDef<'a>| {
        linker.spend(1)?;
        if !method.cell(MethodDef::NAME).is(".ctor") {
            return Ok(None);
        }
        let blob = linker.read(owner.assembly(), method.signature())?;
        linker.spend(blob.len())?;
        Ok(Some((method, blob)))
    };
    owner.row().methods().filter_map(move |method| signature_if_constructor(method).transpose())
}

/// Rules out most overloads without parsing them.
fn has_another_count(candidate: Bytes<'_>, wanted: &MethodSignature) -> bool {
    matches!(*candidate.as_slice(), [header, count @ ..0x80, ..] if !Header(header).is_generic() && usize::from(count) != wanted.parameters.len())
}

fn has_token(ty: &signature::Type) -> bool {
    matches!(ty.kind, TypeKind::Named(_) | TypeKind::Instance(..) | TypeKind::Modified(..))
        || ty.parts().any(has_token)
}

/// Compares signatures of two assemblies as the runtime does: form by form, modifiers included.
struct Matcher<'a> {
    linker: &'a Linker<'a>,
    left: &'a Assembly,
    right: &'a Assembly,
}

impl Matcher<'_> {
    fn methods(&self, a: &MethodSignature, b: &MethodSignature) -> Result<bool, Gap> {
        Ok((a.header, a.generic_count) == (b.header, b.generic_count)
            && self.lists(&a.parameters, &b.parameters)?
            && self.types(&a.return_type, &b.return_type)?)
    }

    fn lists(&self, a: &[signature::Type], b: &[signature::Type]) -> Result<bool, Gap> {
        if a.len() != b.len() {
            return Ok(false);
        }
        a.iter().zip(b).try_fold(true, |same, (a, b)| Ok(same && self.types(a, b)?))
    }

    fn types(&self, a: &signature::Type, b: &signature::Type) -> Result<bool, Gap> {
        use TypeKind::{Array, ByRef, Function, Instance, Modified, Named, Pointer, Vector};
        let tokens = |x: Token, y: Token| {
            // A modifier may be a TypeSpec, which is not worth following.
            if x.table() == TableId::TypeSpec && y.table() == TableId::TypeSpec {
                return Ok(true);
            }
            let (x, y) = (
                self.linker.signature_token(self.left, x, a.span),
                self.linker.signature_token(self.right, y, b.span),
            );
            self.linker.is_same(&x, &y)
        };
        Ok(match (&a.kind, &b.kind) {
            (Named(x), Named(y)) => x.is_value_type == y.is_value_type && tokens(x.token, y.token)?,
            (Instance(x, xs), Instance(y, ys)) => {
                x.is_value_type == y.is_value_type
                    && tokens(x.token, y.token)?
                    && self.lists(xs, ys)?
            }
            (Modified(x, a), Modified(y, b)) => {
                x.is_required == y.is_required && tokens(x.token, y.token)? && self.types(a, b)?
            }
            (Vector(a), Vector(b)) | (Pointer(a), Pointer(b)) | (ByRef(a), ByRef(b)) => {
                self.types(a, b)?
            }
            (Array(a, x), Array(b, y)) => x.rank == y.rank && self.types(a, b)?,
            (Function(a), Function(b)) => self.methods(a, b)?,
            (a, b) => a == b,
        })
    }
}
