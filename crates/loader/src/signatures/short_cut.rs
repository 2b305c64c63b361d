//! Compares the common signatures without building them.
//!
//! Types are looked up in the order of the long way, and no further than it goes, so both meet the
//! same assemblies and the same damage. Whatever takes thought is left to the long way.

use clrlint_metadata::signature::{self, Convention, Element, Header, Skim};
use clrlint_metadata::{Bytes, Span, TableId, Token};

use super::{Comparison, MemberSignature};
use crate::Linker;

/// A signature of a member that has been skimmed to its end.
struct Parts<'a> {
    /// The header and the counts.
    head: &'a [u8],
    result: Skim<'a>,
    parameters: Skim<'a>,
}

impl<'a> Parts<'a> {
    #[inline]
    fn of(linker: &Linker<'_>, blob: Bytes<'a>) -> Option<Self> {
        let convention = Header(blob.cursor().peek()?).convention()?;
        if matches!(convention, Convention::Locals | Convention::Instantiation) {
            return None;
        }
        let result = Skim::signature(blob)?;
        linker.spend(blob.len() / 8).ok()?;
        let (mut rest, mut parameters) = (result.clone(), None);
        while rest.next().is_some() {
            if parameters.is_none() && !rest.is_inside_type() {
                parameters = Some(rest.clone());
            }
        }
        let head = blob.as_slice().get(..result.offset() - blob.span().start)?;
        Some(Self { head, result, parameters: parameters.filter(|_| rest.is_complete())? })
    }
}

impl Comparison<'_, '_> {
    /// Whether the signatures are the same, if that is plain.
    pub(super) fn skim(&self) -> Option<bool> {
        let (mut a, mut b) =
            (Parts::of(self.linker, self.left.blob)?, Parts::of(self.linker, self.right.blob)?);
        if !a.head.iter().eq(b.head) {
            return None;
        }
        // As long as the elements are alike, both sides are at the same place in the same form.
        while let (Some(x), Some(y)) = (a.parameters.next(), b.parameters.next()) {
            if !self.elements(x, y)? {
                return Some(false);
            }
        }
        loop {
            let is_same = self.elements(a.result.next()?, b.result.next()?)?;
            if !is_same || !a.result.is_inside_type() {
                return Some(is_same);
            }
        }
    }

    #[inline]
    fn elements(&self, a: Element, b: Element) -> Option<bool> {
        use Element::{Instance, Modified, Named, Pinned, TypeParameter};
        let is_substituted = |element, side: &MemberSignature<'_, '_>| match element {
            TypeParameter(number) => (number as usize) < side.arguments.len(),
            _ => false,
        };
        let named = |x: signature::Named, y: signature::Named| {
            Some(self.are_one_type(x.token, y.token)? && x.is_value_type == y.is_value_type)
        };
        match (a, b) {
            (Named(x), Named(y)) => named(x, y),
            (Instance(x, ours), Instance(y, theirs)) if ours == theirs => named(x, y),
            (Modified(x), Modified(y)) if x.is_required == y.is_required => {
                self.are_one_type(x.token, y.token).filter(|&is_same| is_same)
            }
            (Modified(_) | Pinned, _) | (_, Modified(_)) => None,
            _ if is_substituted(a, &self.left) || is_substituted(b, &self.right) => None,
            _ => Some(a == b),
        }
    }

    /// `None` for a token that is at fault, which only the long way can locate.
    fn are_one_type(&self, a: Token, b: Token) -> Option<bool> {
        let is_sound = |token: Token, side: &MemberSignature<'_, '_>| {
            token.table() != TableId::TypeSpec && side.assembly.metadata().row(token).is_some()
        };
        if !is_sound(a, &self.left) || !is_sound(b, &self.right) {
            return None;
        }
        let mismatch = self.tokens((a, Span::default()), (b, Span::default())).ok()?;
        Some(mismatch.is_none())
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{self as fixture, blob, class, field, mscorlib};

    use clrlint_metadata::tables::{TypeDefOrRef, TypeRef};

    use super::*;
    use crate::testing::open;
    use crate::{Builtin, Siblings, Type, with_linker};

    #[test]
    fn agrees_with_the_long_way() {
        let fields = ["class [Lib]A X", "class [Lib]Gone Y", "class [Absent]A Z"].map(field);
        let subject = fixture::Assembly::new("App").class(class("A").members(fields));
        let lib = fixture::Assembly::new("Lib").classes([class("A"), class("B")]);
        let references = Siblings::new([open(&lib), open(&mscorlib())]);
        let types = [
            "08",
            "0e",
            "13 00",
            "13 01",
            "1e 00",
            "1d 08",
            "10 08",
            "45 08",
            "12 08",
            "11 08",
            "12 05",
            "12 09",
            "12 0d",
            "12 11",
            "12 06",
            "12 7d",
            "15 12 08 01 08",
            "15 12 08 02 08 08",
            "1f 08 08",
            "20 08 08",
            "1f 0d 0e",
            "17",
            "08 08",
        ];
        let frames = ["06 _", "20 01 _ 08", "20 02 01 _ 12 11", "10 01 01 12 11 _", "07 01 _"];
        let blobs = frames.map(|frame| types.map(|ty| blob(&frame.replace('_', ty))));
        // A linker borrows its blobs for a lifetime of its own choosing.
        let blobs = blobs.concat().leak().iter().map(|it| Bytes::new(it, 0));
        let mut answers = [0, 0];
        with_linker(&open(&subject), &references, |linker| {
            let subject = linker.subject();
            let row = subject.metadata().rows().find(|it: &TypeRef<'_>| it.name().unwrap() == "A");
            let lib = linker.resolve(subject, TypeDefOrRef::TypeRef(row.unwrap()), &[]);
            let arguments = [Type::Builtin(Builtin::String)];
            for (assembly, arguments) in
                [(subject, &arguments[..]), (subject, &[]), (lib.found().unwrap().assembly(), &[])]
            {
                for (a, b) in blobs.clone().flat_map(|a| blobs.clone().map(move |b| (a, b))) {
                    let left = MemberSignature::new(subject, a);
                    let right = MemberSignature::new(assembly, b).substituted(arguments);
                    let Some(is_same) = (Comparison { linker, left, right }).skim() else {
                        continue;
                    };
                    let long = linker.difference(left, right).map(|it| it.is_none());
                    assert_eq!(long, Ok(is_same), "{a:?} and {b:?}");
                    answers[usize::from(is_same)] += 1;
                }
            }
        });
        assert!(answers.iter().all(|&count| count > 50), "{answers:?}");
    }
}
