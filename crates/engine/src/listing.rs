//! The attributes of an assembly as text, for people who want to see rather than judge them.

use std::fmt;
use std::iter::Peekable;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::slice::Iter;

use clrlint_metadata::attribute::{Item, ItemKind, MemberKind, Place, Scalar, Scalars, SerString};
use clrlint_metadata::tables::CustomAttribute;
use clrlint_metadata::{Bytes, Primitive, Token};

use crate::link::{self, Linker};
use crate::pass::{Decoder, best_reading};
use crate::subject::{Constructor, ConstructorRef, Value};
use crate::{Assembly, Excerpt, Label, Map, References, describe};

/// Shows `visit` each CustomAttribute row of `assembly`, in table order, until it breaks.
pub fn for_each_attribute(
    assembly: &Assembly,
    references: &dyn References,
    mut visit: impl FnMut(&Entry<'_>) -> ControlFlow<()>,
) {
    link::with_linker(assembly, references, |linker| {
        let mut constructors = Map::default();
        _ = linker.subject().metadata().rows::<CustomAttribute<'_>>().try_for_each(|row| {
            let bind = || {
                let reference = linker.spend(1).map(|()| ConstructorRef::read(row)).ok()?;
                linker
                    .spend(reference.cost())
                    .and_then(|()| reference.bind(linker))
                    .ok()
                    .map(Rc::new)
            };
            let constructor = constructors
                .entry(row.cell(CustomAttribute::CONSTRUCTOR).raw())
                .or_insert_with(bind);
            visit(&Entry { linker, row, constructor: constructor.clone() })
        });
    });
}

/// One CustomAttribute row. Its texts come from the file, and are not escaped for a terminal.
#[derive(Debug)]
pub struct Entry<'a> {
    linker: &'a Linker<'a>,
    row: CustomAttribute<'a>,
    constructor: Option<Rc<Constructor<'a>>>,
}

/// What a blob holds.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Arguments {
    /// The constructor's arguments, then the named ones.
    pub list: Vec<Argument>,
    /// The bytes that could not be decoded, or were left over.
    pub undecoded: Vec<u8>,
    /// Whether the blob was used up exactly.
    pub is_exact: bool,
}

/// One argument.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Argument {
    /// The member that a named argument sets.
    pub member: Option<(MemberKind, String)>,
    /// The type of the parameter or member.
    pub ty: String,
    /// The value, much as C# writes it. A boxed value shows its type.
    pub value: String,
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.member {
            Some((_, name)) => write!(f, "{name} = {}", self.value),
            None => f.write_str(&self.value),
        }
    }
}

impl<'a> Entry<'a> {
    /// The row's token.
    pub const fn token(&self) -> Token {
        self.row.token()
    }

    /// The token of what the attribute is applied to, if there is such a row.
    pub fn parent(&self) -> Option<Token> {
        self.row.parent().ok().map(clrlint_metadata::tables::HasCustomAttribute::token)
    }

    /// What the attribute is applied to, as in a [`Finding`](crate::Finding).
    pub fn target(&self) -> String {
        describe::target(self.row.into())
    }

    /// The full name of the attribute's type, if the row leads to one.
    pub fn attribute(&self) -> Option<String> {
        describe::attribute_type(self.row)
    }

    /// Decodes the arguments.
    pub fn arguments(&self) -> Arguments {
        let Some(value) = self.decode() else {
            return Arguments {
                undecoded: self.blob().as_slice().to_vec(),
                ..Arguments::default()
            };
        };
        let groups = value.items().chunk_by(|a, b| a.place == b.place);
        Arguments {
            list: groups.filter_map(|items| argument(&value, items)).collect(),
            undecoded: value.decoded().rest().as_slice().to_vec(),
            is_exact: value.decoded().is_exact(),
        }
    }

    /// The whole blob, with a label on every byte.
    pub fn annotated(&self) -> Excerpt {
        let (blob, value) = (self.blob(), self.decode());
        let items =
            value.iter().flat_map(|value| value.items().iter().map(move |item| (value, item)));
        let mut labels: Vec<_> = items
            .map(|(value, item)| Label::context(item.span, describe::item_label(value, item)))
            .collect();
        let rest = value.map_or(blob, |value| value.decoded().rest());
        if !rest.is_empty() {
            labels.push(Label { is_primary: true, ..Label::context(rest.span(), "not decoded") });
        }
        Excerpt {
            region: blob.span(),
            offset: blob.span().start,
            bytes: blob.as_slice().to_vec(),
            labels,
        }
    }

    fn blob(&self) -> Bytes<'a> {
        self.row.value().unwrap_or_default()
    }

    fn decode(&self) -> Option<Value<'a>> {
        let mut decoder = Decoder::new(self.linker, false);
        best_reading(decoder.attribute(
            self.row,
            self.constructor.as_ref()?,
            self.row.value().ok()?,
        )?)
        .ok()?;
        decoder.into_value()
    }
}

fn argument<'a>(value: &Value<'a>, items: &[Item<'a>]) -> Option<Argument> {
    let (member, ty, items) = match (items.first()?.place, items) {
        (Place::Fixed(position), _) => (None, value.parameters().get(position)?.ty.clone(), items),
        (Place::Named(_), [kind, ty, name, items @ ..]) => match (kind.kind, ty.kind, name.kind) {
            (ItemKind::MemberKind(kind), ItemKind::MemberType(ty), ItemKind::MemberName(name)) => {
                (Some((kind, name.text.unwrap_or_default().to_string())), value.type_of(ty), items)
            }
            _ => return None,
        },
        _ => return None,
    };
    Some(Argument {
        member,
        ty: ty.to_string(),
        value: expression(value, &mut items.iter().peekable()),
    })
}

/// Consumes the items of one value. The decoder has bounded their depth.
fn expression<'a>(value: &Value<'a>, items: &mut Peekable<Iter<'_, Item<'a>>>) -> String {
    let Some(item) = items.next() else { return "?".to_owned() };
    match item.kind {
        ItemKind::String(SerString { text: Some(text), .. }) => describe::quoted(text.as_slice()),
        ItemKind::Type(SerString { text: Some(name), .. }) => format!("typeof({name})"),
        ItemKind::Scalars(scalars) => literals(value, scalars),
        ItemKind::BoxType(ty) => {
            let needs_cast = items.peek().is_some_and(|inner| hides_its_type(inner));
            let cast = if needs_cast { format!("({})", value.type_of(ty)) } else { String::new() };
            cast + &expression(value, items)
        }
        ItemKind::ElementCount(Some(_), ty) => {
            let mut elements = Vec::new();
            while items.peek().is_some_and(|next| next.depth > item.depth) {
                elements.push(expression(value, items));
            }
            let padding = if elements.is_empty() { "" } else { " " };
            format!("new {} {{ {}{padding}}}", value.type_of(ty), elements.join(", "))
        }
        _ => "null".to_owned(),
    }
}

/// Whether the expression for an item would read the same for a value of another type.
fn hides_its_type(item: &Item<'_>) -> bool {
    match item.kind {
        ItemKind::Scalars(Scalars { of_enum: None, primitive, .. }) => {
            !matches!(primitive, Primitive::Boolean | Primitive::Char | Primitive::Int32)
        }
        ItemKind::ElementCount(count, _) => count.is_none(),
        ItemKind::Type(name) => name.text.is_none(),
        _ => false,
    }
}

fn literals<'a>(value: &Value<'a>, scalars: Scalars<'a>) -> String {
    let cast = scalars
        .of_enum
        .and_then(|which| value.enum_type(which))
        .map(|ty| format!("({ty})"))
        .unwrap_or_default();
    scalars.values().map(|scalar: Scalar| format!("{cast}{scalar}")).collect::<Vec<_>>().join(", ")
}
