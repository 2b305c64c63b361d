//! Finds the methods behind StandAloneSig rows, which have no name and mean nothing to a reader.

use clrlint_metadata::tables::{AnyRow, MethodDef};
use clrlint_metadata::{TableId, Token};

use crate::link::Linker;
use crate::{Map, Use, describe};

/// For some StandAloneSig rows, the first method that uses each.
pub(super) struct Owners(Map<Token, Option<Owner>>);

#[derive(Clone, Copy)]
struct Owner {
    method: Token,
    /// Where the `calli` is. Without one, the row lists the method's local variables.
    call: Option<u32>,
}

impl Owners {
    /// Reads the method bodies, but only if one of `rows` is a StandAloneSig.
    pub(super) fn find(linker: &Linker<'_>, rows: impl Iterator<Item = Token>) -> Self {
        let wanted = rows.filter(|row| row.table() == TableId::StandAloneSig);
        let mut owners: Map<_, _> = wanted.map(|row| (row, None)).collect();
        let metadata = linker.subject().metadata();
        let Some(code) = metadata.code().filter(|_| !owners.is_empty()) else {
            return Self(owners);
        };
        for method in metadata.rows::<MethodDef<'_>>() {
            let Ok(Some(body)) = code.body(method) else { continue };
            if linker.spend(body.size()).is_err() {
                break;
            }
            let locals = body.locals().map(|row| (row, None));
            let calls = body.token_uses().map(|it| (it.operand, Some(it.offset)));
            for (row, call) in locals.into_iter().chain(calls) {
                if let Some(owner) = row.token().and_then(|row| owners.get_mut(&row)) {
                    owner.get_or_insert(Owner { method: method.token(), call });
                }
            }
        }
        Self(owners)
    }

    /// The opening of a sentence about `row`, and where it is first used.
    pub(super) fn of(&self, row: AnyRow<'_>) -> Option<(String, Use)> {
        let Owner { method, call } = (*self.0.get(&row.token())?)?;
        let name = describe::subject(row.metadata().row(method)?);
        let opening = match call {
            Some(_) => format!("an indirect call in {name}"),
            None => format!("the list of locals of {name}"),
        };
        Some((opening, Use { method, offset: call.unwrap_or(0) }))
    }
}
