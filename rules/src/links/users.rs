//! Puts a broken row in terms of those who use it, since a row means little to a reader.

use clrlint_engine::link::{Linker, Site, User, describe};
use clrlint_engine::subject::Image;
use clrlint_engine::{Cause, Diagnostic, Report};
use clrlint_metadata::body::Opcode;
use clrlint_metadata::tables::{
    AnyRow, GenericParamConstraint, InterfaceImpl, MethodDef, MethodImpl,
};
use clrlint_metadata::{Span, TableId, Token};

use super::missing_in_signature;
use crate::support::causes;
use crate::wording::listed;

/// More places than this would make a report long, and lead to no other remedy.
const MAX_PLACES: usize = 100;

/// What in the file fails because of one row.
pub(super) struct Users<'a> {
    linker: &'a Linker<'a>,
    row: Token,
    list: Vec<User<'a>>,
    /// Without the code, it cannot be known that nothing uses the row.
    is_complete: bool,
}

impl<'a> Users<'a> {
    /// Every user of the row.
    pub(super) fn all(image: &Image<'a>, row: Token, report: &mut Report) -> Option<Self> {
        let list = report.settled(image.linker().users_of(row))?;
        Some(Self {
            linker: image.linker(),
            row,
            list,
            is_complete: image.metadata().code().is_some(),
        })
    }

    /// The users other than attributes, unless there are only attributes: the `binding` group
    /// reports each of those.
    pub(super) fn of(image: &Image<'a>, row: Token, report: &mut Report) -> Option<Self> {
        let mut users = Self::all(image, row, report)?;
        let is_used = !users.list.is_empty();
        users.list.retain(|user| user.row.token().table() != TableId::CustomAttribute);
        (!is_used || !users.list.is_empty()).then_some(users)
    }

    /// As [`of`](Self::of), for a row whose `name` the blob of an attribute may also spell out.
    pub(super) fn of_named(
        image: &Image<'a>,
        row: Token,
        name: &[u8],
        report: &mut Report,
    ) -> Option<Self> {
        Self::of(image, row, report)
            .filter(|users| !users.list.is_empty() || !image.linker().is_spelled_in_a_blob(name))
    }

    /// Only these users of a row that others may use without harm.
    pub(super) const fn some(linker: &'a Linker<'a>, row: Token, list: Vec<User<'a>>) -> Self {
        Self { linker, row, list, is_complete: true }
    }

    /// Whether anything uses the row.
    pub(super) const fn exist(&self) -> bool {
        !self.list.is_empty()
    }

    /// `App.Orders::Submit() calls {object}, {problem}`, with the other users after it. If there
    /// is no user, it is a warning.
    pub(super) fn diagnostic(&self, span: Span, object: &str, problem: &str) -> Diagnostic {
        let Some((first, rest)) = self.list.split_first() else {
            let unused = if self.is_complete { " (nothing uses this reference)" } else { "" };
            let diagnostic =
                Diagnostic::new(span, format!("refers to {object}, {problem}{unused}"))
                    .opening("the file")
                    .on(self.row)
                    .explains(causes::reference(self.row));
            return if self.is_complete { diagnostic.tolerated() } else { diagnostic };
        };
        let (verb, purpose) = need(first, self.row.table());
        let others = also_used_by(owner(first), rest);
        let diagnostic =
            Diagnostic::new(span, format!("{verb} {object}{purpose}, {problem}{others}"))
                .opening(as_written(describe::target(owner(first))))
                .on(self.row)
                .explains(causes::reference(self.row));
        let diagnostic =
            self.earlier_failure().into_iter().fold(diagnostic, Diagnostic::follows_from);
        self.list.iter().take(MAX_PLACES).fold(diagnostic, |diagnostic, user| {
            let token = user.row.token();
            match user.site {
                Site::Instruction(instruction) => diagnostic.used_at(token, instruction.offset),
                Site::Handler(offset) => diagnostic.used_at(token, offset),
                _ => diagnostic.needed_by(token),
            }
        })
    }

    /// A method whose signature names a missing type is never compiled, so the runtime meets
    /// nothing in its body. If only such bodies use the row, this is the first of those types.
    fn earlier_failure(&self) -> Option<Cause> {
        let mut methods = self.list.chunk_by(|a, b| a.row == b.row).map(|uses| {
            let method =
                uses.iter().all(|it| it.site != Site::Declaration).then_some(uses[0].row)?;
            missing_in_signature(self.linker, method.cast::<MethodDef<'_>>()?.signature().ok()?)
                .ok()?
        });
        let first = methods.next()??;
        methods.all(|missing| missing.is_some()).then(|| causes::reference(first.token()))
    }
}

/// The end of a message that names the users other than `first`, without their parameters.
fn also_used_by<'a>(first: AnyRow<'a>, rest: &[User<'a>]) -> String {
    const MAX_NAMES: usize = 3;
    let mut rows: Vec<_> = rest.iter().map(owner).filter(|&row| row != first).collect();
    rows.sort_by_key(|row| (row.token().table() != TableId::MethodDef, row.token()));
    rows.dedup();
    let names = rows.iter().take(MAX_NAMES).map(|&row| {
        let name = as_written(describe::target(row));
        name.split_once('(').map_or(name.as_str(), |(bare, _)| bare).to_owned()
    });
    let more = (rows.len() > MAX_NAMES).then(|| format!("{} more", rows.len() - MAX_NAMES));
    if rows.is_empty() {
        String::new()
    } else {
        format!(" (also used by {})", listed(names.chain(more)))
    }
}

/// C# moves the code of a lambda, a local function, an iterator or an async method into a method or
/// class that is named after the one in the source, as in `Orders+<Close>d__7::MoveNext()`.
fn as_written(name: String) -> String {
    let in_source = || {
        let start = ["+<", "::<"].iter().filter_map(|mark| name.find(mark)).min()?;
        let (class, generated) = name.split_at(start);
        let generated = generated.split_once('(').map_or(generated, |(bare, _)| bare);
        let end = [">d__", ">b__", ">g__"].iter().filter_map(|mark| generated.find(mark)).min()?;
        let method = generated[..end].rsplit('<').next().filter(|method| !method.is_empty())?;
        Some(format!("{class}::{method}"))
    };
    in_source().unwrap_or(name)
}

/// The type or member that a reader knows the user as.
fn owner<'a>(user: &User<'a>) -> AnyRow<'a> {
    let row = user.row;
    let owner = match row.token().table() {
        TableId::InterfaceImpl => {
            row.cast().and_then(|it: InterfaceImpl<'_>| it.class().ok()).map(Into::into)
        }
        TableId::MethodImpl => {
            row.cast().and_then(|it: MethodImpl<'_>| it.class().ok()).map(Into::into)
        }
        TableId::GenericParamConstraint => row
            .cast()
            .and_then(|it: GenericParamConstraint<'_>| it.owner().ok()?.owner().ok())
            .map(Into::into),
        _ => None,
    };
    owner.unwrap_or(row)
}

/// The words before and after a row of `table` that say how `user` needs it.
fn need(user: &User<'_>, table: TableId) -> (&'static str, &'static str) {
    let is_member = matches!(
        table,
        TableId::MemberRef | TableId::MethodDef | TableId::MethodSpec | TableId::Field
    );
    match (user.site, user.row.token().table()) {
        (Site::Instruction(instruction), _) if is_member => match instruction.opcode {
            Opcode::CALL | Opcode::CALLVIRT | Opcode::NEWOBJ | Opcode::JMP => ("calls", ""),
            Opcode::LDFLD | Opcode::LDSFLD => ("reads", ""),
            Opcode::STFLD | Opcode::STSFLD => ("writes", ""),
            _ => ("uses", ""),
        },
        (Site::Instruction(_), _) => ("uses", ""),
        (Site::Handler(_), _) => ("needs", " for a catch clause"),
        (Site::Locals, _) => ("needs", " for a local variable"),
        (_, TableId::MethodImpl) if is_member => ("overrides", ""),
        (_, TableId::MethodImpl) => ("needs", " for an override"),
        (_, TableId::CustomAttribute) => ("needs", " for an attribute"),
        (_, TableId::TypeDef) => ("needs", " for its base class"),
        (_, TableId::InterfaceImpl) => ("needs", " for an interface"),
        (_, TableId::GenericParamConstraint) => ("needs", " for a constraint"),
        _ => ("needs", " for its signature"),
    }
}

#[cfg(test)]
mod tests {
    use super::as_written;

    #[test]
    fn names_generated_code_after_its_source() {
        for generated in [
            "App.Orders+<Close>d__7::MoveNext()",
            "App.Orders+<>c::<Close>b__3_0(int32)",
            "App.Orders+<>c__DisplayClass2_0+<<Close>b__0>d::MoveNext()",
            "App.Orders::<Close>g__Local|0_0()",
        ] {
            assert_eq!(as_written(generated.to_owned()), "App.Orders::Close");
        }
        for plain in [
            "App.Orders::Close(List`1<int32>)",
            "App.Orders::<Id>k__BackingField",
            "<Module>::Run()",
        ] {
            assert_eq!(as_written(plain.to_owned()), plain);
        }
    }
}
