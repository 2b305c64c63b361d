//! Rebuilds the fixture builder's values from the decoder's items.

use std::slice::Iter;

use clrlint_fixture::{Kind, Named, Value};
use clrlint_metadata::attribute::{
    ArgumentType, Decoded, Element, EnumRef, Grammar, Item, ItemKind, MemberKind, Scalar, SerString,
};
use clrlint_metadata::tables::CustomAttribute;
use clrlint_metadata::{Metadata, Primitive};

use crate::values::ENUMS;

/// The arguments of the only attribute of `file`, whose parameters have the types of `fixed`.
pub(crate) fn decode(file: &[u8], fixed: &[Value]) -> (Vec<Value>, Vec<Named>) {
    let metadata = Metadata::parse(file).unwrap();
    let blob = metadata.get::<CustomAttribute<'_>>(1).unwrap().value().unwrap();
    let reader = Reader { parameters: fixed.iter().map(Value::kind).collect() };
    let parameters: Vec<_> = reader
        .parameters
        .iter()
        .enumerate()
        .map(|(position, kind)| encoding(kind, position))
        .collect();
    let decoded = Decoded::read(blob, Grammar::attribute(&parameters), |which| {
        match reader.enum_kind(which) {
            Kind::Enum(_, underlying) => Primitive::from_code(underlying.tag()[0]),
            _ => None,
        }
    });
    assert!(decoded.is_exact(), "{decoded:#?}");

    let items = &mut decoded.items()[1..].iter();
    let fixed = fixed.iter().map(|_| reader.values(items).remove(0)).collect();
    let ItemKind::NamedCount(count) = items.next().unwrap().kind else { panic!("no NumNamed") };
    (fixed, (0..count).map(|_| reader.named(items)).collect())
}

fn encoding(kind: &Kind, position: usize) -> ArgumentType<'static> {
    ArgumentType::single(match kind {
        Kind::Array(element) => return encoding(element, position).vector(),
        Kind::Enum(..) => Element::Enum(EnumRef::Parameter(position)),
        Kind::String => Element::String,
        Kind::Type => Element::Type,
        Kind::Object => Element::Object,
        primitive => Element::Primitive(Primitive::from_code(primitive.tag()[0]).unwrap()),
    })
}

struct Reader {
    parameters: Vec<Kind>,
}

impl Reader {
    fn named(&self, items: &mut Iter<'_, Item<'_>>) -> Named {
        let [kind, _, name] = [(); 3].map(|()| items.next().unwrap().kind);
        let (ItemKind::MemberKind(kind), ItemKind::MemberName(name)) = (kind, name) else {
            panic!("no named argument")
        };
        let (name, value) = (text(name).unwrap(), self.values(items).remove(0));
        if kind == MemberKind::Field {
            Named::field(&name, value)
        } else {
            Named::property(&name, value)
        }
    }

    /// One value, or all the elements of a vector of scalars.
    fn values(&self, items: &mut Iter<'_, Item<'_>>) -> Vec<Value> {
        vec![match items.next().unwrap().kind {
            ItemKind::String(string) => Value::String(text(string)),
            ItemKind::Type(name) => Value::Type(text(name)),
            ItemKind::BoxType(_) => Value::boxed(self.values(items).remove(0)),
            ItemKind::ElementCount(count, ty) => {
                let mut elements = Vec::new();
                while elements.len() < count.unwrap_or(0) as usize {
                    elements.extend(self.values(items));
                }
                Value::Array(self.kind(ty.element), count.map(|_| elements))
            }
            ItemKind::Scalars(scalars) => {
                let wrap = |value| match scalars.of_enum.map(|which| self.enum_kind(which)) {
                    Some(Kind::Enum(name, _)) => Value::enumeration(&name, value),
                    _ => value,
                };
                return scalars.values().map(scalar).map(wrap).collect();
            }
            other => panic!("{other:?} is no value"),
        }]
    }

    fn kind(&self, element: Element<'_>) -> Kind {
        use Kind::{Bool, Char, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
        match element {
            Element::Primitive(primitive) => {
                let kinds = [Bool, Char, I8, U8, I16, U16, I32, U32, I64, U64, F32, F64];
                kinds.into_iter().find(|kind| kind.tag() == [primitive as u8]).unwrap()
            }
            Element::String => Kind::String,
            Element::Type => Kind::Type,
            Element::Enum(which) => self.enum_kind(which),
            _ => Kind::Object,
        }
    }

    fn enum_kind(&self, which: EnumRef<'_>) -> Kind {
        match which {
            EnumRef::Parameter(position) => match &self.parameters[position] {
                Kind::Array(element) => (**element).clone(),
                kind => kind.clone(),
            },
            EnumRef::Named(text) => {
                let (name, underlying) = ENUMS.into_iter().find(|&(name, _)| text == name).unwrap();
                Kind::Enum(name.to_owned(), Box::new(underlying))
            }
        }
    }
}

fn text(string: SerString<'_>) -> Option<String> {
    string.text.map(|text| text.to_string())
}

/// Numbers go through their text, which tests that too.
fn scalar(scalar: Scalar) -> Value {
    let text = scalar.to_string();
    match scalar.primitive {
        Primitive::Boolean => Value::Bool(text.parse().unwrap()),
        Primitive::Char => Value::Char(scalar.bits.try_into().unwrap()),
        Primitive::SByte => Value::I8(text.parse().unwrap()),
        Primitive::Byte => Value::U8(text.parse().unwrap()),
        Primitive::Int16 => Value::I16(text.parse().unwrap()),
        Primitive::UInt16 => Value::U16(text.parse().unwrap()),
        Primitive::Int32 => Value::I32(text.parse().unwrap()),
        Primitive::UInt32 => Value::U32(text.parse().unwrap()),
        Primitive::Int64 => Value::I64(text.parse().unwrap()),
        Primitive::UInt64 => Value::U64(text.parse().unwrap()),
        Primitive::Single => Value::F32(text.parse().unwrap()),
        Primitive::Double => Value::F64(text.parse().unwrap()),
    }
}
