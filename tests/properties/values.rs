//! Random attribute arguments of every type.

use clrlint_fixture::{Kind, Named, Value};
use proptest::prelude::*;
use proptest::{collection, option, sample};

/// Each enum's name tells its underlying type, so that one name always has one size.
pub(crate) const ENUMS: [(&str, Kind); 4] =
    [("E1", Kind::U8), ("Ns.E2, Lib", Kind::I16), ("Ns.E4", Kind::I32), ("E8, Lib", Kind::U64)];

const TYPE_NAMES: &[&str] =
    &["A", "Target[]", "Target[,]*", "System.String", "System.Nullable`1[[System.Int32]]"];

pub(crate) fn arguments() -> impl Strategy<Value = (Vec<Value>, Vec<Named>)> {
    let argument = || kind(true).prop_flat_map(|kind| value(&kind, 3));
    let named = collection::vec((any::<bool>(), argument()), 0..4).prop_map(|members| {
        let member = |(number, (is_field, value))| {
            let name = format!("Größe{number}");
            if is_field { Named::field(&name, value) } else { Named::property(&name, value) }
        };
        members.into_iter().enumerate().map(member).collect()
    });
    (collection::vec(argument(), 0..4), named)
}

fn kind(may_be_object: bool) -> impl Strategy<Value = Kind> {
    use Kind::{Bool, Char, F32, F64, I8, I16, I32, I64, Object, String, Type, U8, U16, U32, U64};
    let mut elements = vec![
        Bool, Char, I8, U8, I16, U16, I32, U32, I64, U64, F32, F64, String, Type, Object, Object,
    ];
    elements
        .extend(ENUMS.map(|(name, underlying)| Kind::Enum(name.to_owned(), Box::new(underlying))));
    (sample::select(elements), prop::bool::weighted(0.3)).prop_map(move |(element, is_array)| {
        if is_array || (element == Object && !may_be_object) {
            Kind::Array(Box::new(element))
        } else {
            element
        }
    })
}

fn value(of: &Kind, depth: u32) -> BoxedStrategy<Value> {
    match of.clone() {
        Kind::Bool => any::<bool>().prop_map_into().boxed(),
        Kind::Char => any::<u16>().prop_map(Value::Char).boxed(),
        Kind::I8 => any::<i8>().prop_map_into().boxed(),
        Kind::U8 => any::<u8>().prop_map_into().boxed(),
        Kind::I16 => any::<i16>().prop_map_into().boxed(),
        Kind::U16 => any::<u16>().prop_map_into().boxed(),
        Kind::I32 => any::<i32>().prop_map_into().boxed(),
        Kind::U32 => any::<u32>().prop_map_into().boxed(),
        Kind::I64 => any::<i64>().prop_map_into().boxed(),
        Kind::U64 => any::<u64>().prop_map_into().boxed(),
        Kind::F32 => any::<f32>().prop_map_into().boxed(),
        Kind::F64 => any::<f64>().prop_map_into().boxed(),
        // Up to 60 characters of up to four bytes, so that lengths take both short forms.
        Kind::String => {
            option::of(collection::vec(any::<char>(), 0..60).prop_map(String::from_iter))
                .prop_map(Value::String)
                .boxed()
        }
        Kind::Type => {
            option::of(sample::select(TYPE_NAMES).prop_map_into()).prop_map(Value::Type).boxed()
        }
        Kind::Object if depth == 0 => any::<i32>().prop_map(Value::boxed).boxed(),
        Kind::Object => kind(false)
            .prop_flat_map(move |kind| value(&kind, depth - 1))
            .prop_map(Value::boxed)
            .boxed(),
        Kind::Enum(name, underlying) => value(&underlying, depth)
            .prop_map(move |value| Value::enumeration(&name, value))
            .boxed(),
        Kind::Array(element) => option::of(collection::vec(value(&element, depth), 0..4))
            .prop_map(move |items| Value::Array((*element).clone(), items))
            .boxed(),
    }
}
