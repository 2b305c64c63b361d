use std::collections::BTreeMap;

use clrlint_engine::link::{
    Declaration, Definition, Instruction, Linker, Referent, Site, User, describe,
};
use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::body::Opcode;
use clrlint_metadata::tables::{AnyRow, Field, MemberRef, MethodDef, MethodSpec};

use super::users::Users;
use super::{remedy, versioned};
use crate::support::causes;
use crate::support::opcode_map::OpcodeMap;
use crate::support::row_map::{OPERAND_TABLES, RowMap};

pub(super) struct MisusedMember;

impl Rule for MisusedMember {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0807", "misused-member")
            .clause("III.3.19, III.4.14, III.4.21")
            .summary("Code uses a member in a way that its definition does not allow")
            .explanation(
                "A reference does not say whether a field is static, or whether a method or a \
                 class is abstract, so it still finds the member after that has changed. The \
                 method that uses it then cannot be compiled:\n\n\
                 - an instance field that is used as a static one gives `InvalidProgramException`;\n\
                 - an abstract method that is called directly, as by `base.M()`, gives \
                 `BadImageFormatException`;\n\
                 - `new` of an abstract class gives `InvalidOperationException`.\n\n\
                 The usual causes are a library that was replaced by another version, and a trimmer \
                 that took a class for never instantiated.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let linker = image.linker();
    let Some(bodies) =
        linker.subject().is_loadable().then(|| report.settled(linker.bodies())).flatten()
    else {
        return;
    };
    let mut misused = BTreeMap::new();
    // For each row, the last opcode that was found to suit it. Most rows only ever have one,
    // and `jmp` suits all.
    let mut suited =
        RowMap::new(image.metadata(), OPERAND_TABLES.map(|table| (table, Opcode::JMP)));
    for body in bodies {
        let mut rest = body.instructions.iter();
        while let Some(instruction) =
            rest.find(|it| MAY_MISUSE.get(it.opcode) && suited.get(it.token) != Some(&it.opcode))
        {
            let &Instruction { opcode, token, .. } = instruction;
            let position = body.instructions.len() - rest.len() - 1;
            // After this prefix, the runtime looks for the implementation of the method.
            if body.instructions[..position]
                .last()
                .is_some_and(|it| it.opcode == Opcode::CONSTRAINED)
            {
                continue;
            }
            let Some(misuse) = misuse(linker, *instruction) else {
                suited.set(token, opcode);
                continue;
            };
            let (_, users) = misused.entry(token).or_insert_with(|| (misuse, Vec::new()));
            users.push(User::new(body.method.into(), Site::Instruction(*instruction)));
        }
    }
    for (token, ((owner, member, problem), users)) in misused {
        let (None, Some(row)) = (owner.stand_in(), image.metadata().row(token)) else { continue };
        let home = owner.assembly();
        let diagnostic = Users::some(linker, token, users)
            .diagnostic(
                row.span(),
                &describe::target(member.row()),
                &format!("{problem} in {}", versioned(home)),
            )
            .label("cannot be used in this way");
        report.emit(if std::ptr::eq(home, linker.subject()) {
            diagnostic
                .help("the tool that changed the definition must update the code that uses it too")
                .follows_from(causes::flags(member.row().token()))
                .follows_from(causes::flags(owner.row().token()))
        } else {
            diagnostic.help(remedy(linker, home, "member as it is"))
        });
    }
}

static MAY_MISUSE: OpcodeMap<bool> = {
    use Opcode as Op;
    OpcodeMap::new(false)
        .with(&[Op::LDSFLD, Op::LDSFLDA, Op::STSFLD, Op::CALL, Op::LDFTN, Op::NEWOBJ], true)
};

/// The member that an instruction cannot use, its type, and a clause that says why.
fn misuse<'a>(
    linker: &Linker<'a>,
    instruction: Instruction,
) -> Option<(Definition<'a>, Declaration<'a>, &'static str)> {
    use Opcode as Op;
    let opcode = instruction.opcode;
    let member = declaration(linker, linker.subject().metadata().row(instruction.token)?)?;
    let owner = || match member {
        (Some(owner), _) => Some(owner),
        (None, Declaration::Field(row)) => Some(linker.own(row.declaring_type()?)),
        (None, Declaration::Method(row)) => Some(linker.own(row.declaring_type()?)),
    };
    let problem = match (opcode, member.1) {
        (Op::LDSFLD | Op::LDSFLDA | Op::STSFLD, Declaration::Field(field))
            if !field.is_static() =>
        {
            "as if it were static, but it is an instance field"
        }
        (Op::CALL | Op::LDFTN, Declaration::Method(method)) if method.is_abstract() => {
            "without looking for an override, but it is abstract"
        }
        (Op::NEWOBJ, Declaration::Method(_)) if owner()?.row().is_abstract() => {
            "in order to make an instance, but the class is abstract"
        }
        _ => return None,
    };
    Some((owner()?, member.1, problem))
}

/// The member that a row is or means, with its type if that has been found on the way.
fn declaration<'a>(
    linker: &Linker<'a>,
    row: AnyRow<'a>,
) -> Option<(Option<Definition<'a>>, Declaration<'a>)> {
    let row = match row.cast::<MethodSpec<'_>>() {
        Some(instantiation) => instantiation.method().ok()?.into(),
        None => row,
    };
    if let Some(member) = row.cast::<MemberRef<'_>>() {
        let Referent::Declared(owner, member) =
            linker.referent(linker.subject(), member).ok()??
        else {
            return None;
        };
        return Some((Some(owner), member));
    }
    let method = row.cast::<MethodDef<'_>>().map(Declaration::Method);
    Some((None, method.or_else(|| row.cast::<Field<'_>>().map(Declaration::Field))?))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Class, class, ctor, field, method};
    use insta::assert_snapshot;

    use crate::links::fixtures::calling;
    use crate::testing::each;

    fn library() -> [Class; 1] {
        [class("abstract Mail")
            .members([ctor(""), method("abstract virtual newslot void Send()")])
            .members([field("int32 Count"), field("static int32 Total")])]
    }

    #[test]
    fn reports_what_a_signature_does_not_tell() {
        assert_snapshot!(each([
            calling("ldsfld int32 [Lib]Mail::Count; pop", library()),
            calling("call instance void [Lib]Mail::Send()", library()),
            calling("newobj instance void [Lib]Mail::.ctor(); pop", library()),
        ]), @"
        error misused-member: App.Orders::Submit() reads Mail::Count, as if it were static, but it is an instance field in Lib 2.0.0.0
          > 11 00 44 00 0e 00         cannot be used in this way
          help: rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member as it is
        error misused-member: App.Orders::Submit() calls Mail::Send(), without looking for an override, but it is abstract in Lib 2.0.0.0
          > 11 00 44 00 0e 00         cannot be used in this way
          help: rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member as it is
        error misused-member: App.Orders::Submit() calls Mail::.ctor(), in order to make an instance, but the class is abstract in Lib 2.0.0.0
          > 11 00 44 00 0e 00         cannot be used in this way
          help: rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member as it is
        ");
    }

    #[test]
    fn passes_what_the_runtime_compiles() {
        for code in [
            "ldfld int32 [Lib]Mail::Total",
            "callvirt instance void [Lib]Mail::Send()",
            "ldvirtftn instance void [Lib]Mail::Send()",
            "constrained. [Lib]Mail; call instance void [Lib]Mail::Send()",
            "call instance void [Lib]Mail::.ctor()",
        ] {
            calling(code, library()).assert_clean();
        }
    }
}
