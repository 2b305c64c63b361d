//! What a token in a method body leaves open: type parameters, which it takes from the method and
//! its type, and type arguments.

use clrlint_engine::subject::Image;
use clrlint_metadata::signature::{Signature, Type, TypeKind};
use clrlint_metadata::tables::{
    AnyRow, MemberRef, MemberRefParent, MethodSpec, StandAloneSig, TypeSpec,
};
use clrlint_metadata::{Bytes, Result, TableId, Token};

const VALUE_TYPE: u8 = 0x11;
const CLASS: u8 = 0x12;
const VAR: u8 = 0x13;
const MVAR: u8 = 0x1e;

/// How many type parameters must be in scope: one more than the highest number that is used.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Needs {
    pub(super) of_type: usize,
    pub(super) of_method: usize,
    pub(super) arguments: Arguments,
}

/// Whether a generic type is named without its type arguments.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Arguments {
    #[default]
    Complete,
    /// By its TypeDef or TypeRef, as in `typeof(List<>)`.
    Missing,
    /// By a TypeSpec, which the runtime takes nowhere.
    MissingInSpec,
}

impl Needs {
    /// The signature of a MemberRef is spelled as its target's, so only its parent counts.
    pub(super) fn of(image: &Image<'_>, row: AnyRow<'_>) -> Self {
        let mut needs = Self::default();
        if is_generic(image, row.token()) {
            needs.arguments = Arguments::Missing;
        }
        needs.add_row(image, row);
        needs
    }

    fn add_row(&mut self, image: &Image<'_>, row: AnyRow<'_>) -> Option<()> {
        match row.token().table() {
            TableId::TypeSpec => {
                let blob = worth_parsing(image, row.cast().map(TypeSpec::signature)?)?;
                let ty = Type::read(&mut blob.cursor()).ok()?;
                if matches!(ty.kind, TypeKind::Named(named) if is_generic(image, named.token)) {
                    self.arguments = Arguments::MissingInSpec;
                }
                self.add(&ty);
                Some(())
            }
            TableId::MemberRef => match row.cast().map(MemberRef::parent)?.ok()? {
                MemberRefParent::TypeSpec(parent) => self.add_row(image, parent.into()),
                _ => None,
            },
            TableId::MethodSpec => {
                let spec: MethodSpec<'_> = row.cast()?;
                self.add_row(image, spec.method().ok()?.into());
                self.add_signature(worth_parsing(image, spec.instantiation())?)
            }
            _ => {
                self.add_signature(worth_parsing(image, row.cast().map(StandAloneSig::signature)?)?)
            }
        }
    }

    fn add_signature(&mut self, blob: Bytes<'_>) -> Option<()> {
        let signature = Signature::read(&mut blob.cursor()).ok()?;
        let (types, result) = match &signature {
            Signature::Locals(types) | Signature::Instantiation(types) => (types, None),
            Signature::Method(method) => (&method.parameters, Some(&method.return_type)),
            _ => return None,
        };
        for ty in types.iter().chain(result) {
            self.add(ty);
        }
        Some(())
    }

    fn add(&mut self, ty: &Type) {
        match ty.kind {
            TypeKind::TypeParameter(number) => self.of_type = self.of_type.max(number as usize + 1),
            TypeKind::MethodParameter(number) => {
                self.of_method = self.of_method.max(number as usize + 1);
            }
            _ => ty.parts().for_each(|part| self.add(part)),
        }
    }
}

fn is_generic(image: &Image<'_>, ty: Token) -> bool {
    matches!(ty.table(), TableId::TypeDef | TableId::TypeRef)
        && image.named_type(ty).is_ok_and(|it| it.arity > 0 && it.stand_in.is_none())
}

/// Most blobs are no plain named type, and do not even hold the bytes that start a type parameter.
fn worth_parsing<'a>(image: &Image<'_>, blob: Result<Bytes<'a>>) -> Option<Bytes<'a>> {
    let blob = blob.ok().filter(|blob| super::can_read(image, blob.len()))?;
    if !matches!(blob.as_slice(), [VALUE_TYPE | CLASS, ..]) {
        memchr::memchr2(VAR, MVAR, blob.as_slice())?;
    }
    image.linker().spend(blob.len()).ok().map(|()| blob)
}
