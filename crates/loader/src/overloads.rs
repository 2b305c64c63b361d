//! The constructors of a class, and which of them a MemberRef means.

use std::fmt;

use clrlint_metadata::signature::MethodSignature;
use clrlint_metadata::tables::MethodDef;
use clrlint_metadata::{Bytes, TableId};

use crate::{
    Class, Declaration, Definition, Difference, Gap, Linker, Lookup, MemberSignature, Part, Type,
    describe,
};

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

    /// The constructor that has the signature `blob`, a blob of the subject.
    pub fn find_constructor(&self, blob: Bytes<'a>) -> Lookup<MethodDef<'a>> {
        let (linker, owner) = (self.linker, self.definition()?);
        let wanted = MemberSignature::new(linker.subject, blob);
        let found = if owner.assembly().metadata().is_windows_metadata() {
            find_by_parameters(linker, owner, wanted)?
        } else {
            linker.find_member((owner, &[]), (TableId::MethodDef, b".ctor"), wanted, |_| true)?
        };
        match found {
            Some(Declaration::Method(method)) => Ok(Some(method)),
            _ => owner.why_incomplete().map_or(Ok(None), Err),
        }
    }
}

/// Nothing calls a constructor in a WinMD file, and those of Win32 lack HASTHIS.
fn find_by_parameters<'a>(
    linker: &'a Linker<'a>,
    owner: Definition<'a>,
    wanted: MemberSignature<'_, 'a>,
) -> Lookup<Declaration<'a>> {
    let mut unknown = None;
    for constructor in constructors(linker, owner) {
        let (method, blob) = constructor?;
        match linker.difference(wanted, MemberSignature::new(owner.assembly(), blob)) {
            Ok(Some(Difference { part: Part::ParameterCount | Part::Parameter(_), .. })) => {}
            Ok(_) => return Ok(Some(Declaration::Method(method))),
            Err(gap) => unknown = unknown.or(Some(gap)),
        }
    }
    unknown.map_or(Ok(None), Err)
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
