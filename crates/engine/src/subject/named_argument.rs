use clrlint_metadata::attribute::{
    ArgumentType, Element, Item, ItemKind, MemberKind, Place, SerString,
};
use clrlint_metadata::tables::Access;
use clrlint_metadata::{Span, Text};

use super::Value;
use crate::link::{Member, Type};
use crate::{Gap, Lookup, Map};

/// A named argument, and the member that reflection would find for it.
#[derive(Debug)]
#[non_exhaustive]
pub struct NamedArgument<'v, 'a> {
    /// The value that it is part of.
    pub value: &'v Value<'a>,
    /// Whether it claims to set a field or a property.
    pub kind: MemberKind,
    /// The type that it claims for the member.
    pub ty: Type<'a>,
    /// The bytes of that claim.
    pub type_span: Span,
    /// The member's name.
    pub name: Text<'a>,
    /// The bytes of the name, with their length.
    pub name_span: Span,
    /// How many named arguments come before it.
    pub position: usize,
    /// The bytes of the name of the nearest argument before it that has the same kind and name.
    pub repeats: Option<Span>,
    /// Every field and property of that name, the most derived first.
    pub namesakes: &'v [Member<'a>],
    /// The position in `namesakes` of the member that is meant.
    chosen: Lookup<usize>,
    is_of_enum: bool,
    /// The items of the argument's value.
    items: &'v [Item<'a>],
}

/// The names that the arguments of one value have set so far. Most values set one, and need no map.
#[derive(Default)]
pub(crate) struct EarlierNames<'a> {
    last: Option<((MemberKind, Text<'a>), Span)>,
    others: Option<Map<(MemberKind, Text<'a>), Span>>,
}

impl<'a> EarlierNames<'a> {
    /// Returns where the name was last set.
    fn insert(&mut self, kind: MemberKind, name: Text<'a>, span: Span) -> Option<Span> {
        let (member, at) = self.last.replace(((kind, name), span))?;
        let others = self.others.get_or_insert_default();
        others.insert(member, at);
        others.get(&(kind, name)).copied()
    }
}

impl<'v, 'a> NamedArgument<'v, 'a> {
    /// Binds the argument that `items` make up. `None` if they make up none, or it has no name.
    pub(crate) fn bind(
        value: &'v Value<'a>,
        items: &'v [Item<'a>],
        earlier: &mut EarlierNames<'a>,
    ) -> Option<Self> {
        let [kind @ Item { place: Place::Named(position), .. }, ty, name, items @ ..] = items
        else {
            return None;
        };
        let (type_span, name_span) = (ty.span, name.span);
        let (ItemKind::MemberKind(kind), ItemKind::MemberType(ty), ItemKind::MemberName(name)) =
            (kind.kind, ty.kind, name.kind)
        else {
            return None;
        };
        let name = name.text.filter(|name| !name.is_empty())?;
        let (namesakes, found) = match value.class().members_named(name.as_slice()) {
            Ok(namesakes) => (namesakes, Ok(())),
            Err(gap) => (&[][..], Err(gap)),
        };
        let (is_of_enum, ty) = (matches!(ty.element, Element::Enum(_)), value.type_of(ty));
        let mut argument = Self {
            value,
            kind,
            ty,
            type_span,
            name,
            name_span,
            position: *position,
            repeats: earlier.insert(kind, name, name_span),
            namesakes,
            chosen: Ok(None),
            is_of_enum,
            items,
        };
        argument.chosen = found.and_then(|()| argument.choose());
        Some(argument)
    }

    /// The member that reflection would take or, if it would take none, the nearest of the right
    /// name and kind that it would pass over.
    pub fn member(&self) -> Lookup<&Member<'a>> {
        Ok(self.chosen.clone()?.map(|position| &self.namesakes[position]))
    }

    /// The stand-in on the way to the member, if there is one. The member that runs may differ.
    pub fn stand_in(&self) -> Option<Gap> {
        self.value.class().stand_in_up_to(self.member().ok()??)
    }

    /// The former name of [`stand_in`](Self::stand_in).
    #[deprecated(note = "renamed to `stand_in`")]
    pub fn doubt(&self) -> Option<Gap> {
        self.stand_in()
    }

    /// Whether the claimed type is one that a blob can hold: no enum that is missing, or is none.
    pub fn has_valid_type(&self) -> bool {
        let linker = self.value.linker();
        let element = self.ty.without_vectors().0;
        !self.is_of_enum
            || (!matches!(element, Type::Builtin(_))
                && linker
                    .primitive_of(element)
                    .map_or_else(|gap| !gap.is_fault(), |it| it.is_some()))
    }

    /// The type of the value itself, which for an `object` is that in its box. `None` for null.
    pub fn value_type(&self) -> Option<Type<'a>> {
        let (ty, first) = match self.items {
            [Item { kind: ItemKind::BoxType(boxed), .. }, first, ..] => {
                (self.value.type_of(*boxed), first)
            }
            items => (self.ty.clone(), items.first()?),
        };
        let is_null = matches!(
            first.kind,
            ItemKind::ElementCount(None, _)
                | ItemKind::String(SerString { text: None, .. })
                | ItemKind::Type(SerString { text: None, .. })
        );
        (!is_null).then_some(ty)
    }

    /// Whether the runtime looks the member up by name alone, as it has no type to go by: the
    /// value is a null vector of an enum.
    pub fn is_untyped(&self) -> bool {
        let kind = self.items.first().map(|item| item.kind);
        matches!(
            kind,
            Some(ItemKind::ElementCount(None, ArgumentType { element: Element::Enum(_), .. }))
        )
    }

    /// The members that the runtime chooses among.
    pub fn candidates(&self) -> impl Iterator<Item = &Member<'a>> {
        self.visible().map(|position| &self.namesakes[position])
    }

    fn visible(&self) -> impl Iterator<Item = usize> {
        (0..self.namesakes.len()).filter(|&position| {
            let member = &self.namesakes[position];
            member.row.kind() == self.kind && member.is_visible() && !self.is_hidden(position)
        })
    }

    /// A property hides an inherited one of the same signature, even if it is less accessible.
    fn is_hidden(&self, position: usize) -> bool {
        let (member, linker) = (&self.namesakes[position], self.value.linker());
        let hides = |derived: &Member<'a>| {
            derived.row.kind() == MemberKind::Property
                && !derived.is_indexer
                && derived.owner != member.owner
                && !(derived.is_inherited && derived.access == Access::Private)
                && linker.is_same(&derived.ty, &member.ty) == Ok(true)
        };
        position > 0
            && self.kind == MemberKind::Property
            && linker.spend(position).is_ok()
            && self.namesakes[..position].iter().any(hides)
    }

    fn choose(&self) -> Lookup<usize> {
        let linker = self.value.linker();
        let first = self.visible().next();
        if self.kind == MemberKind::Field && first.is_some() {
            return Ok(first);
        }
        for position in self.visible() {
            if linker.is_same(&self.ty, &self.namesakes[position].ty)? {
                return Ok(Some(position));
            }
        }
        // Only among several properties does the runtime settle for one that can take the value.
        if self.visible().nth(1).is_some() {
            for position in self.visible() {
                if linker.is_assignable(&self.ty, &self.namesakes[position].ty)? {
                    return Ok(Some(position));
                }
            }
        }
        if let Some(gap) = self.value.class().unknown_ancestry() {
            return Err(gap);
        }
        Ok(first
            .or_else(|| self.namesakes.iter().position(|member| member.row.kind() == self.kind)))
    }
}
