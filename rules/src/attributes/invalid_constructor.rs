use clrlint_engine::subject::ConstructorRef;
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::ErrorKind;
use clrlint_metadata::signature::{Convention, MethodSignature, TypeKind};
use clrlint_metadata::tables::{AnyRow, CustomAttribute};

use crate::wording::{counted, quoted};

pub(super) struct InvalidConstructor;

impl Rule for InvalidConstructor {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0102", "invalid-constructor")
            .clause("II.22.10 rule 3")
            .summary("An attribute's Type column does not name a constructor")
            .explanation(
                "Despite its name, the Type column points at the method that builds the \
                 attribute. That must be a MethodDef or MemberRef row that exists, belongs to a \
                 type, and is an instance `.ctor` that returns `void` and is neither vararg nor \
                 generic. Otherwise the runtime throws when the attribute is asked for, or \
                 silently calls another constructor.\n\n\
                 The usual cause is a tool that renumbered methods or member references without \
                 updating the attributes that point at them.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_attribute(|attribute, report| {
            report.extend(attribute.non_constructor.and_then(check));
        });
    }
}

const RENUMBERED: &str = "the methods were probably renumbered without updating this row; point Type at the attribute's instance `.ctor`";

fn check(reference: &ConstructorRef<'_>) -> Option<Diagnostic> {
    let (message, label, help) = if reference.row.constructor().is_err() {
        let (message, label) = bad_index(reference.row);
        (message, label, RENUMBERED)
    } else {
        let name = reference.name().ok()?;
        let is_vararg = reference.signature.as_ref().is_ok_and(|it| it.header.is_vararg());
        let (message, help) = match &reference.signature {
            _ if name != ".ctor" => {
                (format!("is built by {}, which is not a constructor", quoted(name)), RENUMBERED)
            }
            // The MemberRef of a vararg call belongs to a method, which is right for a call.
            _ if reference.class.is_none() && !is_vararg => (
                "names a constructor that belongs to no type".to_owned(),
                "the Class column of the MemberRef must be a TypeDef, TypeRef or TypeSpec that exists",
            ),
            Err(error) if matches!(error.kind(), ErrorKind::Limit(_)) => return None,
            Err(error) => (
                format!("names a constructor whose signature cannot be read: {}", error.kind()),
                "the tool that wrote the constructor's row has damaged its signature",
            ),
            Ok(signature) => (
                format!("names a constructor that {}", defect(signature)?),
                "an attribute's constructor is `instance void .ctor(...)` with a fixed list of parameters; change the signature, or name another",
            ),
        };
        let target = reference.row.constructor().ok()?.token();
        (message, format!("Type = {target:?}"), help)
    };
    Some(Diagnostic::new(reference.span(), message).label(label).help(help))
}

fn bad_index(row: CustomAttribute<'_>) -> (String, String) {
    let cell = row.cell(CustomAttribute::CONSTRUCTOR);
    match cell.target() {
        None => (
            format!("has the undefined Type tag {}, so it names no constructor", cell.raw() & 0x7),
            "the low three bits must be 2 (MethodDef) or 3 (MemberRef)".to_owned(),
        ),
        Some(token) => (
            format!("is built by {} row {}, which does not exist", token.table(), token.number()),
            format!(
                "the table has {}, counted from 1",
                counted(AnyRow::from(row).metadata().row_count(token.table()), "row")
            ),
        ),
    }
}

fn defect(signature: &MethodSignature) -> Option<&'static str> {
    let header = signature.header;
    Some(match header.convention() {
        Some(Convention::VarArg) => "takes a variable argument list",
        Some(Convention::Default) if header.is_generic() => "is a generic method",
        Some(Convention::Default) if !header.has_this() || header.has_explicit_this() => {
            "is not an ordinary instance method"
        }
        Some(Convention::Default) if signature.return_type.unmodified().kind != TypeKind::Void => {
            "returns a value"
        }
        Some(Convention::Default) => return None,
        _ => "does not have the signature of a managed method",
    })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, Table, attribute, blob, method};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn built_by(declaration: &str, reference: &str) -> Case {
        Case::new("", "0100 0000").lib(attribute("L").member(method(declaration))).ctor(reference)
    }

    #[test]
    fn reports() {
        assert_snapshot!(lint(&Case::new("", "0100 0000").patch("Type", 1 << 3)), @"
        error invalid-constructor: an attribute on Target has the undefined Type tag 0, so it names no constructor
            63 00                     Parent = TypeDef 0x02000003
          > 08 00                     the low three bits must be 2 (MethodDef) or 3 (MemberRef)
            0e 00                     Value = 0xe
          help: the methods were probably renumbered without updating this row; point Type at the attribute's instance `.ctor`
        ");
        assert_snapshot!(lint(&Case::new("", "0100 0000").patch("Type", 99 << 3 | 2)), @"
        error invalid-constructor: an attribute on Target is built by MethodDef row 99, which does not exist
            63 00                     Parent = TypeDef 0x02000003
          > 1a 03                     the table has 1 row, counted from 1
            0e 00                     Value = 0xe
          help: the methods were probably renumbered without updating this row; point Type at the attribute's instance `.ctor`
        ");
        assert_snapshot!(lint(&built_by("void Make()", "void [Lib]L::Make()")), @"
        error invalid-constructor: [L] on Target is built by `Make`, which is not a constructor
            63 00                     Parent = TypeDef 0x02000003
          > 0b 00                     Type = MemberRef 0x0a000001
            12 00                     Value = 0x12
          help: the methods were probably renumbered without updating this row; point Type at the attribute's instance `.ctor`
        ");
    }

    #[test]
    fn reports_each_wrong_signature_once() {
        for signature in
            ["00 00 01", "25 00 01", "30 01 00 01", "20 00 08", "06 08", "20 01 01", "60 00 01", ""]
        {
            let mut image = built_by("void Make()", "[Lib]L()").image();
            image.set(image.find(Table::MemberRef, ".ctor"), "Signature", blob(signature));
            assert_eq!(
                crate::testing::lint_bytes(image.write().bytes).rules(),
                ["invalid-constructor"],
                "{signature}"
            );
        }
    }

    #[test]
    fn a_vararg_call_site_is_blamed_for_its_signature() {
        let mut image = built_by("void Make()", "[Lib]L()").image();
        let site = image.find(Table::MemberRef, ".ctor");
        image.set(site, "Signature", blob("25 00 01")).set(site, "Class", Table::MethodDef.row(1));
        let findings = crate::testing::lint_bytes(image.write().bytes).to_string();
        assert!(findings.contains("takes a variable argument list"), "{findings}");
    }

    #[test]
    fn switching_it_off_moves_no_blame() {
        let case = built_by("int32 Make(int32)", "int32 [Lib]L::Make(int32)");
        lint(&case).level("invalid-constructor", clrlint_engine::Level::Allow).assert_clean();
    }

    #[test]
    fn passes_a_modified_return_type() {
        let void = "void modreq([core]System.Object)";
        lint(&built_by(&format!("{void} .ctor()"), &format!("instance {void} [Lib]L::.ctor()")))
            .assert_clean();
    }
}
