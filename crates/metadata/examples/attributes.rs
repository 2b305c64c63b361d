//! Lists the custom attributes of an assembly: `cargo run --example attributes -- Shop.dll`.

use std::error::Error;
use std::{env, fs};

use clrlint_metadata::tables::{CustomAttribute, CustomAttributeType, MemberRefParent, TypeDef};
use clrlint_metadata::{Metadata, Text};

fn main() -> Result<(), Box<dyn Error>> {
    let file = fs::read(env::args_os().nth(1).ok_or("usage: attributes FILE")?)?;
    let metadata = Metadata::parse(&file)?;
    for attribute in metadata.rows::<CustomAttribute>() {
        let name = type_name(attribute.constructor()?)?;
        let name = name.map_or("(a generic attribute)".into(), Text::to_string_lossy);
        let (target, value) = (attribute.parent()?.token(), attribute.value()?);
        println!("{target:?}: {} {value:?}", name.escape_debug());
    }
    Ok(())
}

fn type_name(constructor: CustomAttributeType<'_>) -> clrlint_metadata::Result<Option<Text<'_>>> {
    match constructor {
        CustomAttributeType::MethodDef(method) => method.declaring_type().map(TypeDef::name),
        CustomAttributeType::MemberRef(member) => match member.parent()? {
            MemberRefParent::TypeDef(class) => Some(class.name()),
            MemberRefParent::TypeRef(class) => Some(class.name()),
            _ => None,
        },
    }
    .transpose()
}
