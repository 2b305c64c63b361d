//! What a token in a method body leaves open: type parameters, which it takes from the method and
//! its type, and type arguments.

use clrlint_engine::subject::{Image, SignatureUse};
use clrlint_metadata::signature::{Convention, Header, Type, TypeKind};
use clrlint_metadata::tables::{AnyRow, MemberRef, MethodSpec};
use clrlint_metadata::{Span, TableId, Token};

use crate::support::row_map::RowMap;

const VALUE_TYPE: u8 = 0x11;
const CLASS: u8 = 0x12;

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
    /// What the signature of a TypeSpec, MethodSpec or StandAloneSig needs.
    fn of_signature<'a>(image: &Image<'a>, row: AnyRow<'a>) -> Option<Self> {
        let signature = SignatureUse::of(image, row)?;
        let (mut cursor, mut needs) = (signature.bytes.cursor(), Self::default());
        if row.token().table() == TableId::TypeSpec {
            if matches!(cursor.peek()?, VALUE_TYPE | CLASS)
                && let TypeKind::Named(named) = Type::read(&mut cursor).ok()?.kind
                && is_generic(image, named.token)
            {
                needs.arguments = Arguments::MissingInSpec;
            }
        } else if let Convention::Field | Convention::Property =
            Header(cursor.peek()?).convention()?
        {
            return None;
        }
        if let Some(used) = signature.type_parameters() {
            let count = |highest: Option<(u32, Span)>| highest.map_or(0, |it| it.0 as usize + 1);
            (needs.of_type, needs.of_method) = (count(used.of_type), count(used.of_method));
        }
        Some(needs)
    }
}

/// The needs of rows. Each signature is read once for the row that holds it.
pub(super) struct KnownNeeds(RowMap<Option<Needs>>);

impl KnownNeeds {
    pub(super) fn new(image: &Image<'_>) -> Self {
        let tables = [TableId::TypeSpec, TableId::MethodSpec, TableId::StandAloneSig];
        Self(RowMap::new(image.metadata(), tables.map(|table| (table, None))))
    }

    #[inline]
    pub(super) fn of<'a>(&mut self, image: &Image<'a>, row: AnyRow<'a>) -> Needs {
        // The signature of a MemberRef is spelled as its target's, so only its parent counts.
        let token = match row.cast::<MemberRef<'_>>() {
            Some(member) => match member.cell(MemberRef::PARENT).target() {
                Some(parent) if parent.table() == TableId::TypeSpec => parent,
                _ => return Needs::default(),
            },
            None => row.token(),
        };
        match self.0.get(token) {
            Some(&Some(needs)) => needs,
            Some(None) => {
                image.metadata().row(token).map_or_else(Needs::default, |it| self.learn(image, it))
            }
            None if is_generic(image, token) => {
                Needs { arguments: Arguments::Missing, ..Needs::default() }
            }
            None => Needs::default(),
        }
    }

    #[inline(never)]
    fn learn<'a>(&mut self, image: &Image<'a>, row: AnyRow<'a>) -> Needs {
        let own = || Needs::of_signature(image, row).unwrap_or_default();
        let needs = match row.cast().map(MethodSpec::method) {
            Some(Ok(method)) => {
                let (of_method, own) = (self.of(image, method.into()), own());
                Needs {
                    of_type: of_method.of_type.max(own.of_type),
                    of_method: of_method.of_method.max(own.of_method),
                    ..of_method
                }
            }
            Some(Err(_)) => Needs::default(),
            None => own(),
        };
        self.0.set(row.token(), Some(needs));
        needs
    }
}

fn is_generic(image: &Image<'_>, ty: Token) -> bool {
    matches!(ty.table(), TableId::TypeDef | TableId::TypeRef)
        && image.named_type(ty).is_ok_and(|it| it.arity > 0 && it.stand_in.is_none())
}
