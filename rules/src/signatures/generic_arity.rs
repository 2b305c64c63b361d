use clrlint_engine::subject::{Position, SignatureType, SignatureUse};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::Span;
use clrlint_metadata::signature::{Convention, Header, TypeKind};
use clrlint_metadata::tables::{MethodDef, MethodDefOrRef, MethodSpec};

use super::{head, named_type};
use crate::support::causes::following_from_ownership;
use crate::support::signature::{Counts, parse};
use crate::wording::counted;

pub(super) struct GenericArity;

impl Rule for GenericArity {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0411", "generic-arity")
            .clause("II.22.20, II.22.29, II.23.2.1, II.23.2.12, II.23.2.15")
            .summary("A generic type or method has the wrong number of arguments")
            .explanation(
                "A generic type needs exactly one argument for each of its type parameters, and \
                 so does a generic method. A method's signature also counts its type \
                 parameters, and that must be the number that it declares. The runtime throws \
                 `TypeLoadException` or `BadImageFormatException` otherwise. A type from \
                 another assembly is judged only if its definition is certain.\n\n\
                 A tool has usually used the definition of a generic type where it should have \
                 made an instance of it, or left out the arguments of an enclosing type: \
                 `Outer<T>.Inner` takes `T` too.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        super::on_type(on, check_type);
        on.image(|image, report| {
            let is_generic = |method: MethodDef<'_>, blob: &[u8]| {
                blob.first().is_some_and(|&it| Header(it).is_generic())
                    || image.arity(method.token()) > 0
            };
            super::check_suspects(image, report, MethodDef::SIGNATURE, is_generic, check_method);
        });
        super::on_row::<MethodSpec<'_>>(on, check_instantiation);
    }
}

const HELP: &str = "the tool that wrote this must give one argument for each type parameter, those of enclosing types included";

fn check_type(part: &SignatureType<'_, '_>, report: &mut Report) {
    let (token, given) = match &part.ty.kind {
        TypeKind::Instance(_, arguments) if arguments.is_empty() => {
            let diagnostic = Diagnostic::new(
                part.ty.span,
                "has an instance of a generic type with no arguments",
            );
            return report.emit(diagnostic.label("the count is 0").help(HELP));
        }
        TypeKind::Instance(generic, arguments) => (generic.token, arguments.len()),
        // On its own, a generic type stands for its definition, as in `typeof(List<>)`.
        TypeKind::Named(named) if part.position != Position::TypeSpec => (named.token, 0),
        _ => return,
    };
    if let Some(named) = named_type(part, token, report).filter(|named| named.arity != given) {
        report.emit_unless(named.stand_in.clone(), || {
            let message = format!(
                "gives {} to {}, which takes {}",
                counted(given, "type argument"),
                named.ty,
                named.arity
            );
            Diagnostic::new(head(part.ty), message).label("this type").help(HELP)
        });
    }
}

fn check_method(usage: &SignatureUse<'_, '_>) -> Option<Diagnostic> {
    let declared = usage.image.arity(usage.row.token());
    let counts = Counts::read(usage.bytes).filter(|it| it.type_parameters != declared)?;
    let message = format!(
        "declares {}, but its signature counts {}",
        counted(declared, "type parameter"),
        counts.type_parameters
    );
    let fault = following_from_ownership(Diagnostic::new(counts.head, message));
    Some(fault.label("the convention and the count").help(
        "a tool has changed one and not the other; a generic method needs the GENERIC bit (0x10), the count, and a GenericParam row for each",
    ))
}

fn check_instantiation(usage: &SignatureUse<'_, '_>) -> Option<Diagnostic> {
    let row: MethodSpec<'_> = usage.row.cast()?;
    let image = usage.image;
    let (signature, declared) = match image.read(row.method())? {
        MethodDefOrRef::MethodDef(method) => {
            (method.signature().ok()?, Some(image.arity(method.token())))
        }
        MethodDefOrRef::MemberRef(method) => (method.signature().ok()?, None),
    };
    let is_field = Header(signature.cursor().peek()?).convention() == Some(Convention::Field);
    let wanted = if is_field { 0 } else { Counts::read(signature)?.type_parameters };
    // The count stands where that of a method's parameters would.
    let given = Counts::read(usage.bytes)?.parameters;
    // A method that is at odds with itself has a finding of its own.
    if (given == wanted && given > 0) || declared.is_some_and(|count| count != wanted) {
        return None;
    }
    parse(image, signature)?;
    let message = match wanted {
        0 => "names a method that is not generic".to_owned(),
        _ => format!("gives {} to a method that takes {wanted}", counted(given, "type argument")),
    };
    Some(Diagnostic::new(Span::new(usage.bytes.span().start + 1, 1), message).label("the count").help(
        "the tool that wrote this must give one argument for each type parameter of the method itself, and none for those of its type",
    ))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, blob, class, field, method, row};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, image_of, lint_changed, lint_classes, lint_member};

    fn instantiation(declaration: &str, arguments: &str) -> Lint {
        lint_changed(image_of([method(declaration)]), |image| {
            image.add(Table::MethodSpec, row![Table::MethodDef.row(1), blob(arguments)]);
        })
    }

    #[test]
    fn types() {
        let types = [
            "class G`1",
            "class G`1<int32, int32>",
            "class [core]System.IDisposable<int32>",
            "raw(15 12 08 00)",
        ];
        let cases = types.map(|ty| {
            lint_classes([class("G`1<T>"), class("C").member(field(&format!("{ty} F")))])
        });
        assert_snapshot!(each(cases), @"
        error generic-arity: C::F gives 0 type arguments to G`1, which takes 1
          > 12 08                     this type
          help: the tool that wrote this must give one argument for each type parameter, those of enclosing types included
        error generic-arity: C::F gives 2 type arguments to G`1, which takes 1
          > 15 12 08 02               this type
          help: the tool that wrote this must give one argument for each type parameter, those of enclosing types included
        error generic-arity: C::F gives 1 type argument to System.IDisposable, which takes 0
          > 15 12 09 01               this type
          help: the tool that wrote this must give one argument for each type parameter, those of enclosing types included
        error generic-arity: C::F has an instance of a generic type with no arguments
          > 15 12 08 00               the count is 0
          help: the tool that wrote this must give one argument for each type parameter, those of enclosing types included
        ");
    }

    #[test]
    fn a_sound_use_of_a_type_does_not_vouch_for_the_next() {
        let second_use = |ty| {
            let fields = [field("class G`1<int32> Sound"), field(&format!("{ty} F"))];
            lint_classes([class("G`1<T>"), class("C").members(fields)])
        };
        second_use("class G`1<string>").assert_clean();
        for (ty, rule) in [
            ("class G`1", "generic-arity"),
            ("class G`1<int32, int32>", "generic-arity"),
            ("class G`1<class G`1>", "generic-arity"),
            ("valuetype G`1<int32>", "value-type-mismatch"),
            ("class G`1<void>", "misplaced-void"),
            ("class G`1<int32&>", "misplaced-pointer"),
            ("class G`1<int32*>", "misplaced-pointer"),
            ("class G`1*", "generic-arity"),
            ("class G`1<!0[]>", "type-parameter-range"),
            ("class G`1<!!0>", "type-parameter-range"),
        ] {
            assert_eq!(second_use(ty).rules(), [rule], "{ty}");
        }
    }

    #[test]
    fn methods() {
        assert_snapshot!(each([
            lint_member(method("void M<T>(!!0)").signature("20 01 01 1e 00")),
            lint_member(method("void M()").signature("30 01 00 01")),
            instantiation("void M<T>()", "0a 02 08 08"),
            instantiation("void M()", "0a 00"),
        ]), @"
        error generic-arity: C::M(!!0) declares 1 type parameter, but its signature counts 0
          > 20                        the convention and the count
          help: a tool has changed one and not the other; a generic method needs the GENERIC bit (0x10), the count, and a GenericParam row for each
        error generic-arity: C::M`1() declares 0 type parameters, but its signature counts 1
          > 30 01                     the convention and the count
          help: a tool has changed one and not the other; a generic method needs the GENERIC bit (0x10), the count, and a GenericParam row for each
        error generic-arity: an instantiation of C::M`1() gives 2 type arguments to a method that takes 1
          > 02                        the count
          help: the tool that wrote this must give one argument for each type parameter of the method itself, and none for those of its type
        error generic-arity: an instantiation of C::M() names a method that is not generic
          > 00                        the count
          help: the tool that wrote this must give one argument for each type parameter of the method itself, and none for those of its type
        ");
        instantiation("void M<T, U>()", "0a 02 08 08").assert_clean();
    }

    #[test]
    fn the_name_of_a_type_proves_nothing() {
        lint_classes([class("G`2<T>"), class("C").member(field("class G`2<int32> F"))])
            .assert_clean();
        lint_member(field("class [Lib]G`1<int32, int32> F")).assert_unchecked();
    }
}
