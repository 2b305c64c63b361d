//! What a type has in place of a member that it lacks.

use clrlint_engine::link::{
    Declaration, Definition, Difference, Linker, MemberSignature, Mismatch, Part, Type, describe,
    member_table,
};
use clrlint_engine::{Assembly, Gap};
use clrlint_metadata::signature::Header;
use clrlint_metadata::tables::MemberRef;
use clrlint_metadata::{Span, TableId, Text};

use super::versioned;
use crate::wording::{counted, listed};

/// Members of one name beyond these are not compared.
const MAX_NAMESAKES: usize = 64;
/// Nor are those of base types beyond these.
const MAX_BASES: usize = 16;

pub(super) struct NearMiss<'a> {
    /// The assembly that should have the member.
    pub(super) home: &'a Assembly,
    /// What it has, as a clause: "Lib 2.0.0.0 has only Send(int64)".
    pub(super) instead: String,
    /// The bytes of the reference's signature that keep it from matching, and a label for them.
    pub(super) difference: Option<(Span, String)>,
    /// What a reader may not know of the cause.
    pub(super) hint: Option<String>,
}

/// A member of the right name and kind, and why it is not the one.
struct Namesake<'a> {
    owner: Definition<'a>,
    member: Declaration<'a>,
    difference: Option<Difference<'a>>,
}

impl<'a> NearMiss<'a> {
    pub(super) fn of(
        linker: &'a Linker<'a>,
        parent: &Type<'a>,
        row: MemberRef<'a>,
    ) -> Result<Self, Gap> {
        let subject = linker.subject();
        let Some(class) = linker.definition_of(parent)? else {
            let instead = "such a type has no such member".to_owned();
            return Ok(Self { home: subject, instead, difference: None, hint: None });
        };
        let (name, blob) =
            (linker.read(subject, row.name())?, linker.read(subject, row.signature())?);
        let table = member_table(blob);
        let namesakes =
            namesakes(linker, class, (table, name), MemberSignature::new(subject, blob))?;
        // Parts are compared in order, so the later the difference, the more is the same.
        let nearest = namesakes
            .iter()
            .rev()
            .max_by_key(|it| it.difference.map_or((true, None), |it| (false, Some(it.part))));
        let miss = |has: String| Self {
            home: class.assembly(),
            instead: format!("{} {has}", versioned(class.assembly())),
            difference: None,
            hint: None,
        };
        Ok(match nearest {
            None => without_namesake(linker, class, (table, name), miss)?,
            Some(Namesake { owner, member, difference: None }) => match member {
                Declaration::Field(field) if field.is_literal() => Self {
                    hint: Some("a constant has no storage that code could refer to".to_owned()),
                    ..miss("has it only as a constant".to_owned())
                },
                _ => Self {
                    hint: Some(format!(
                        "such a member is not inherited, so a reference must name {owner}"
                    )),
                    ..miss(format!("has it only in the base type {owner}"))
                },
            },
            Some(nearest @ Namesake { difference: Some(difference), .. }) => {
                let overloads = std::iter::once(nearest)
                    .chain(namesakes.iter().filter(|it| it.member != nearest.member));
                let only = format!(
                    "has only {}",
                    listed(overloads.map(|it| describe::member(it.member.row())))
                );
                let (has, label, hint) = nearest.explain(*difference);
                Self {
                    difference: Some((difference.span, label)),
                    hint,
                    ..miss(has.unwrap_or(only))
                }
            }
        })
    }
}

impl Namesake<'_> {
    /// What the assembly has, unless a list of the overloads shows it; a label; and a hint.
    fn explain(&self, difference: Difference<'_>) -> (Option<String>, String, Option<String>) {
        let (row, home) = (self.member.row(), self.owner.assembly().name());
        let there = describe::signature_part(row, difference.part).unwrap_or_default();
        let label = format!("{there} in {home}");
        match (difference.part, difference.mismatch) {
            (_, Mismatch::Home(ours, theirs)) => (
                Some(format!("has it with the {theirs} of {}, not that of {}", theirs.assembly().name(), ours.assembly().name())),
                format!("from {} here", ours.assembly().name()),
                Some("types of one name are different types unless one assembly forwards to the other".to_owned()),
            ),
            (_, Mismatch::ClassOrValueType) => (
                Some(format!("has it with {there} as a class where this has a value type, or the reverse")),
                "`class` and `valuetype` differ".to_owned(),
                None,
            ),
            (part, mismatch @ (Mismatch::Type | Mismatch::Modifier)) if part == Part::Result || mismatch == Mismatch::Modifier => {
                let kind = if matches!(self.member, Declaration::Field(_)) { "type" } else { "return type" };
                (
                    (part == Part::Result).then(|| format!("has it only with the {kind} {there}")),
                    label,
                    (mismatch == Mismatch::Modifier).then(|| "custom modifiers, which stand for such keywords as `in`, `init` and `volatile`, are part of a signature".to_owned()),
                )
            }
            (Part::Instance, _) => {
                let header = self.member.signature().ok().and_then(|blob| blob.as_slice().first().copied());
                let (is, is_not) = if header.is_some_and(|header| Header(header).has_this()) { ("an instance", "static") } else { ("a static", "instance") };
                (Some(format!("has it only as {is} method")), format!("{is_not} here"), None)
            }
            (Part::Convention, _) => (Some("has it only with another calling convention".to_owned()), "the calling convention".to_owned(), None),
            (Part::GenericCount, _) => {
                let count = match self.member {
                    Declaration::Method(method) => method.generic_params().take(u16::MAX.into()).count(),
                    Declaration::Field(_) => 0,
                };
                let count = counted(count, "type parameter");
                (Some(format!("has it only with {count}")), format!("{count} in {home}"), None)
            }
            (Part::ParameterCount, _) => (
                None,
                "no overload has this many parameters".to_owned(),
                Some("a call names every parameter, optional or not".to_owned()),
            ),
            _ => {
                let hint = "a reference repeats the signature as it is declared, without type arguments put in";
                (None, label, there.starts_with('!').then(|| hint.to_owned()))
            }
        }
    }
}

/// The members of this name in `class` and its bases, nearest first.
fn namesakes<'a>(
    linker: &'a Linker<'a>,
    class: Definition<'a>,
    (table, name): (TableId, Text<'_>),
    wanted: MemberSignature<'_, 'a>,
) -> Result<Vec<Namesake<'a>>, Gap> {
    let (mut found, mut ty) = (Vec::new(), Type::Defined(class));
    for generation in 0..MAX_BASES {
        let Ok(Some(owner)) = linker.definition_of(&ty) else { break };
        linker.find_declared(owner, table, name.as_slice(), |member| {
            let declared = MemberSignature::new(owner.assembly(), member.signature().ok()?);
            let difference =
                linker.difference(wanted, declared.substituted(ty.arguments())).ok()?;
            // What is not inherited is worth a word only if it would match.
            let is_inherited = table == TableId::MethodDef && name != ".ctor";
            if generation == 0 || is_inherited || (difference.is_none() && table == TableId::Field)
            {
                found.push(Namesake { owner, member, difference });
            }
            (found.len() >= MAX_NAMESAKES).then_some(())
        })?;
        let Ok(Some(base)) = linker.base_of(owner, ty.arguments()) else { break };
        ty = base;
    }
    Ok(found)
}

fn without_namesake<'a>(
    linker: &Linker<'a>,
    class: Definition<'a>,
    (table, name): (TableId, Text<'_>),
    miss: impl Fn(String) -> NearMiss<'a>,
) -> Result<NearMiss<'a>, Gap> {
    let (row, text) = (class.row(), name.to_string_lossy());
    let (kind, nearest) = if table == TableId::Field {
        let getter = [b"get_", name.as_slice()].concat();
        if linker.find_declared(class, TableId::MethodDef, &getter, Some)?.is_some() {
            return Ok(miss("has it only as a property".to_owned()));
        }
        let names = row.fields().map(|it| it.name().unwrap_or_default());
        ("field of that name", linker.nearest(&text, names.map(|it| (it, it))))
    } else if name == ".ctor" {
        ("constructor for that type", None)
    } else {
        let names = row.methods().map(|it| it.name().unwrap_or_default());
        ("method of that name", linker.nearest(&text, names.map(|it| (it, it))))
    };
    let hint = nearest.map(|nearest| format!("the nearest name in {class} is {nearest}"));
    Ok(NearMiss { hint, ..miss(format!("has no {kind}")) })
}
