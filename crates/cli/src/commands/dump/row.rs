//! One attribute in a dump.

use std::fmt::{self, Write};
use std::ops::ControlFlow;

use clrlint_engine::listing::{self, Entry};
use clrlint_engine::{Assembly, Excerpt, References};
use clrlint_metadata::Token;
use serde::Serialize;

use crate::args::{Dump, Listing};

/// Rows can share a blob, so a small file can stand for any amount of text.
const MAX_MEBIBYTES: usize = 256;

/// Its first fields give the order.
#[derive(Debug, Serialize)]
pub(super) struct Row {
    target: String,
    attribute: Option<String>,
    arguments: Vec<Argument>,
    /// In hexadecimal. `None` if the blob was used up exactly.
    undecoded: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub token: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    parent: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bytes: Option<Vec<Item>>,
    #[serde(skip)]
    pub annotated: Option<(Token, Excerpt)>,
}

#[derive(Debug, Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Argument {
    /// `None` for an argument of the constructor.
    name: Option<String>,
    value: String,
    #[serde(rename = "type")]
    ty: String,
    kind: String,
}

/// Some bytes of a blob, and their meaning.
#[derive(Debug, Serialize)]
struct Item {
    offset: usize,
    hex: String,
    meaning: String,
}

/// The attributes of `assembly` that `args` ask for, in the order of their names.
pub(super) fn list(
    assembly: &Assembly,
    references: &dyn References,
    args: &Dump,
) -> Result<Vec<Row>, String> {
    let (mut rows, mut size) = (Vec::new(), 0);
    let is_too_large = |size: usize| size > MAX_MEBIBYTES << 20;
    listing::for_each_attribute(assembly, references, |entry| {
        if is_wanted(entry, args) {
            let row = Row::new(entry, args);
            size += row.size();
            rows.push(row);
        }
        if is_too_large(size) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    if is_too_large(size) {
        let remedy = "choose some with --attribute or --token";
        return Err(format!("its attributes pass the limit of {MAX_MEBIBYTES} MiB; {remedy}"));
    }
    rows.sort_by(|left, right| left.order().cmp(&right.order()));
    Ok(rows)
}

fn is_wanted(entry: &Entry<'_>, args: &Dump) -> bool {
    let has_token = |&token: &Token| entry.token() == token || entry.parent() == Some(token);
    let has_name = |name: String| args.attribute.iter().any(|it| it.matches_attribute(&name));
    (args.token.is_empty() || args.token.iter().any(has_token))
        && (args.attribute.is_empty() || entry.attribute().is_some_and(has_name))
}

impl Row {
    fn new(entry: &Entry<'_>, args: &Dump) -> Self {
        let decoded = entry.arguments();
        let arguments = decoded.list.into_iter().map(|argument| {
            let (kind, name) = argument.member.unzip();
            let kind = kind.map_or_else(|| "parameter".to_owned(), |kind| kind.to_string());
            Argument { name, value: argument.value, ty: argument.ty, kind }
        });
        let annotated = |format| (args.bytes && args.format == format).then(|| entry.annotated());
        Self {
            target: entry.target(),
            attribute: entry.attribute(),
            arguments: arguments.collect(),
            undecoded: (!decoded.is_exact).then(|| hex(&decoded.undecoded)),
            token: args.tokens.then(|| entry.token().to_string()),
            parent: entry.parent().filter(|_| args.tokens).map(|token| token.to_string()),
            bytes: annotated(Listing::Json).map(items),
            annotated: annotated(Listing::Human).map(|excerpt| (entry.token(), excerpt)),
        }
    }

    fn order(&self) -> impl Ord {
        (&self.target, &self.attribute, &self.arguments, &self.undecoded)
    }

    /// Roughly the memory that it takes.
    fn size(&self) -> usize {
        let arguments = self.arguments.iter().map(|it| {
            size_of_val(it) + it.name.as_ref().map_or(0, String::len) + it.value.len() + it.ty.len()
        });
        let items = self.bytes.iter().flatten().map(|it| size_of_val(it) + it.hex.len());
        let labels = self.annotated.iter().flat_map(|(_, excerpt)| &excerpt.labels);
        let labels = labels.map(|it| size_of_val(it) + it.span.len());
        let texts = [Some(&self.target), self.attribute.as_ref(), self.undecoded.as_ref()];
        let texts = texts.into_iter().flatten().map(String::len);
        size_of::<Self>() + texts.chain(arguments).chain(items).chain(labels).sum::<usize>()
    }
}

/// `Shop.Orders::Submit(string)  [Shop.RetryAttribute("net", Limit = 3)]`. Each line stands alone,
/// since a diff shows few others.
impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}  [{}", self.target, self.attribute.as_deref().unwrap_or("?"))?;
        for (position, Argument { name, value, .. }) in self.arguments.iter().enumerate() {
            f.write_str(if position == 0 { "(" } else { ", " })?;
            match name {
                Some(name) => write!(f, "{name} = {value}")?,
                None => f.write_str(value)?,
            }
        }
        f.write_str(if self.arguments.is_empty() { "]" } else { ")]" })?;
        match self.undecoded.as_deref() {
            None => Ok(()),
            Some("") => f.write_str("  /* incomplete */"),
            Some(hex) => write!(f, "  /* not decoded: {hex} */"),
        }
    }
}

fn items(excerpt: Excerpt) -> Vec<Item> {
    let items = excerpt.labels.into_iter().map(|label| Item {
        offset: label.span.start,
        hex: hex(&excerpt.bytes[label.span.start - excerpt.offset..][..label.span.len()]),
        meaning: label.text,
    });
    items.collect()
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().fold(String::new(), |mut hex, byte| {
        _ = write!(hex, "{}{byte:02x}", if hex.is_empty() { "" } else { " " });
        hex
    })
}
