use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::signature::{Type, TypeKind};
use clrlint_metadata::tables::{AnyRow, MethodDef};
use clrlint_metadata::{Primitive, TableId, Token};

use super::is_for_loading;
use crate::support::signature::signature;

pub(super) struct EntryPoint;

impl Rule for EntryPoint {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1018", "entry-point")
            .clause("II.15.4.1.2, II.25.3.3.2")
            .summary("The entry point is not a method that can be started")
            .explanation(
                "The CLI header of a program names the method at which it starts. That must be \
                 a static method which is not generic, nor in a generic type; it takes nothing \
                 or a `string[]`, and returns nothing, an `int32` or a `uint32`. The file loads \
                 as a library all the same, but the program fails to start.\n\n\
                 The entry point of a DLL is never called, so a fault in it is a warning. That \
                 of a mixed-mode image need only exist.\n\n\
                 A tool has usually added or removed methods and kept the old token, or has \
                 named an `async` Main instead of the method that the compiler wraps around it.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

const DLL: u16 = 0x2000;

fn check(image: &Image<'_>, report: &mut Report) {
    let (metadata, headers) = (image.metadata(), image.metadata().headers());
    let (cli, field) = (headers.cli(), headers.cli().entry_point);
    let token = Token::from_u32(field.value);
    if token.is_some_and(Token::is_null) || cli.has_native_entry_point() || !is_for_loading(image) {
        return;
    }
    let row = token.and_then(|token| metadata.row(token));
    let fault = match row.and_then(AnyRow::cast) {
        Some(method) => {
            let Some(problem) = problem(image, method).filter(|_| cli.is_il_only()) else { return };
            Diagnostic::new(field.span, format!("is the entry point, but {problem}")).on(method.token()).help(
                "name a static method that takes nothing or a string[], and returns void or int32",
            )
        }
        // It is in another module of the assembly.
        None if row.is_some_and(|row| row.token().table() == TableId::File) => return,
        None => Diagnostic::new(
            field.span,
            format!("the entry point {:#010x} is not a method of this module", field.value),
        )
        .help(
            "a tool has probably removed or renumbered methods; it must update the CLI header too",
        ),
    };
    let is_library = headers.pe().is_some_and(|pe| pe.characteristics.value & DLL != 0);
    let fault = fault.label("EntryPointToken");
    report.emit(if is_library { fault.tolerated() } else { fault });
}

fn problem<'a>(image: &Image<'a>, method: MethodDef<'a>) -> Option<&'static str> {
    let is_strings = |ty: &Type| matches!(&ty.unmodified().kind, TypeKind::Vector(element) if element.unmodified().kind == TypeKind::String);
    let signature = signature(image, method)?;
    Some(match &signature.parameters[..] {
        _ if !method.is_static() => "is not static",
        _ if signature.generic_count > 0 => "is generic",
        _ if image.arity(method.declaring_type()?.token()) > 0 => "is in a generic type",
        [_, _, ..] => "has more than one parameter",
        [parameter] if !is_strings(parameter) => "has a parameter that is not a string[]",
        _ => match signature.return_type.unmodified().kind {
            TypeKind::Void | TypeKind::Primitive(Primitive::Int32 | Primitive::UInt32) => {
                return None;
            }
            _ => "returns something other than an exit code",
        },
    })
}

#[cfg(test)]
mod tests {
    use clrlint_engine::Severity;
    use clrlint_fixture::{class, method};
    use insta::assert_snapshot;

    use crate::testing::{Lint, assembly, each, lint_bytes, lint_changed};

    fn program(header: &str, main: &str, token: u32) -> Lint {
        const HIGH_CHARACTERISTICS: usize = 0x97;
        let mut image = assembly([class(header).member(method(main))]).image();
        image.format.entry_point = token;
        let mut file = image.build();
        file[HIGH_CHARACTERISTICS] = 0;
        lint_bytes(file).all()
    }

    #[test]
    fn programs_that_cannot_start() {
        assert_snapshot!(each([
        program("C", "static void Main()", 0x0600_0002),
        program("C", "static object Main()", 0x0600_0001),
    ]), @"
        error entry-point: the entry point 0x06000002 is not a method of this module
          > 02 00 00 06               EntryPointToken
          help: a tool has probably removed or renumbered methods; it must update the CLI header too
        error entry-point: C::Main() is the entry point, but returns something other than an exit code
          > 01 00 00 06               EntryPointToken
          help: name a static method that takes nothing or a string[], and returns void or int32
        ");
        for (header, main) in [
            ("C", "void Main()"),
            ("C", "static void Main<T>()"),
            ("C<T>", "static void Main()"),
            ("C", "static void Main(string)"),
            ("C", "static void Main(string[], int32)"),
        ] {
            assert_eq!(program(header, main, 0x0600_0001).rules(), ["entry-point"], "{main}");
        }
    }

    #[test]
    fn programs_that_can() {
        for main in
            ["static void Main()", "private static int32 Main(string[])", "static uint32 Go()"]
        {
            program("C", main, 0x0600_0001).assert_clean();
        }
    }

    #[test]
    fn a_library_is_not_started() {
        let case =
            lint_changed(assembly([]).image(), |image| image.format.entry_point = 0x0200_0001);
        assert_eq!(case.outcome().findings[0].severity, Severity::Warning);
    }
}
