use std::collections::BTreeMap;

use clrlint_engine::link::{Definition, Instruction, Linker, Site, Type, User};
use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::body::Opcode;
use clrlint_metadata::tables::{MemberRef, MethodDef, TypeDefOrRef};

use super::users::Users;
use super::{remedy, versioned};

pub(super) struct MisusedType;

impl Rule for MisusedType {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0810", "misused-type")
            .clause("III.2.1, III.4.1")
            .summary("Code uses a struct in a way that its definition does not allow")
            .explanation(
                "A reference to a struct still finds it after it has changed in these ways:\n\n\
                 - it has become a `ref struct`, so boxing it gives `InvalidProgramException`;\n\
                 - it has dropped an interface, so calling a method of that on it, as `using` and \
                 `foreach` do, gives `EntryPointNotFoundException`.\n\n\
                 The same call on a class is not checked: only the IL stack tells its type.\n\n\
                 The usual cause is a library that was replaced by another version.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let linker = image.linker();
    let bodies = linker.subject().is_loadable().then(|| report.settled(linker.bodies()));
    // The answer for each pair of instructions, and who has that pair.
    let mut pairs = BTreeMap::new();
    for body in bodies.flatten().into_iter().flatten() {
        let mut rest = body.instructions.iter();
        while let Some(&instruction) =
            rest.find(|it| matches!(it.opcode, Opcode::BOX | Opcode::CONSTRAINED))
        {
            let next = rest.as_slice().first();
            let call = match instruction.opcode {
                Opcode::BOX if !is_only_tested(instruction, next) => None,
                Opcode::CONSTRAINED => next.map(|call| call.token),
                _ => continue,
            };
            let (misuse, users) = pairs
                .entry((instruction.token, instruction.opcode, call))
                .or_insert_with(|| (misuse(linker, instruction, next), Vec::new()));
            if misuse.is_some() {
                users.push(User::new(body.method.into(), Site::Instruction(instruction)));
            }
        }
    }
    for ((token, ..), (misuse, users)) in pairs {
        let (Some((ty, problem)), Some(row)) = (misuse, image.metadata().row(token)) else {
            continue;
        };
        let Some(home) = ty.found().map(Definition::assembly) else { continue };
        report.emit(
            Users::some(linker, token, users)
                .diagnostic(
                    row.span(),
                    &format!("the struct {ty}"),
                    &format!("{problem} in {}", versioned(home)),
                )
                .label("cannot be used in this way")
                .help(remedy(linker, home, "struct as it is")),
        );
    }
}

/// The JIT compiler makes no box that the very next instruction tests or opens.
fn is_only_tested(boxing: Instruction, next: Option<&Instruction>) -> bool {
    const LEN: u32 = 5;
    next.is_some_and(|next| {
        next.offset - boxing.offset == LEN
            && matches!(next.opcode, Opcode::ISINST | Opcode::UNBOX_ANY)
    })
}

/// The struct that `box` or `constrained.` cannot use, and a clause that says why.
fn misuse<'a>(
    linker: &Linker<'a>,
    instruction: Instruction,
    next: Option<&Instruction>,
) -> Option<(Type<'a>, String)> {
    let (subject, metadata) = (linker.subject(), linker.subject().metadata());
    let ty =
        linker.resolve(subject, TypeDefOrRef::from_row(metadata.row(instruction.token)?)?, &[]);
    ty.found().filter(|it| it.is_value_type() && it.why_incomplete().is_none())?;
    if instruction.opcode == Opcode::BOX {
        return (linker.is_by_ref_like(&ty) == Ok(true))
            .then(|| (ty, "as an object, but it is a ref struct".to_owned()));
    }
    let call = metadata.row(next?.token)?;
    let interface = match call.cast::<MemberRef<'_>>() {
        Some(member) => linker.parent_of(subject, member).ok()?,
        None => Type::Defined(linker.own(call.cast::<MethodDef<'_>>()?.declaring_type()?)),
    };
    interface.found().filter(|it| it.row().is_interface() && it.stand_in().is_none())?;
    // What a type parameter stands for is not known here.
    let is_open =
        |ty: &Type<'a>| ty.find_map(&mut |part| part.is_parameter().then_some(())).is_some();
    (!is_open(&ty) && !is_open(&interface) && linker.is_assignable(&ty, &interface) == Ok(false))
        .then(|| (ty, format!("as {interface}, but it does not implement that")))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Class, Reference, attribute, class, ctor, custom, method, structure};
    use insta::assert_snapshot;

    use crate::links::fixtures::{app, caller, calling, lib, link};
    use crate::testing::each;

    const DISPOSE: &str = "constrained. [Lib]Id; callvirt instance void [Lib]I::Close()";

    fn library(id: Class) -> [Class; 3] {
        [
            id,
            class("interface I").member(method("abstract virtual newslot void Close()")),
            attribute("System.Runtime.CompilerServices.IsByRefLikeAttribute").member(ctor("")),
        ]
    }

    #[test]
    fn reports_a_dropped_interface() {
        assert_snapshot!(each([calling(DISPOSE, library(structure("Id")))]), @"
        error misused-type: App.Orders::Submit() uses the struct Id, as I, but it does not implement that in Lib 2.0.0.0
          > 06 00 3f 00 00 00         cannot be used in this way
          help: rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the struct as it is
        ");
        let sound =
            structure("Id implements I").member(method("virtual newslot final void Close()"));
        calling(DISPOSE, library(sound)).assert_clean();
    }

    #[test]
    fn reports_a_boxed_ref_struct() {
        let mark = custom("System.Runtime.CompilerServices.IsByRefLikeAttribute()", "0100 0000");
        let on_dotnet = |code: &str, id: Class| {
            let runtime = Reference::new("System.Runtime").version("8.0");
            let app = app([caller(code)]);
            link(&app.reference(runtime), &lib(library(id))).rules()
        };
        let marked = || structure("Id").custom(mark.clone());
        assert_eq!(on_dotnet("box [Lib]Id", marked()), ["misused-type"]);
        assert!(on_dotnet("box [Lib]Id; unbox.any [Lib]Id", marked()).is_empty());
        assert!(on_dotnet("box [Lib]Id", structure("Id")).is_empty());
    }
}
