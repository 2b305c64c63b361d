use clrlint_engine::subject::{SignatureBlob, SignatureType};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::signature::{Convention, Header, TypeKind};
use clrlint_metadata::{Span, TableId};

use crate::support::is_description;
use crate::support::signature::Counts;

pub(super) struct CallingConvention;

impl Rule for CallingConvention {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0402", "calling-convention")
            .clause("II.22.25, II.22.26, II.22.36, II.23.2.1, II.23.2.2, II.23.2.3, II.23.2.4, II.23.2.5, II.23.2.15")
            .summary("The first byte of a signature does not suit its place")
            .explanation(
                "The first byte of a signature says what it is (a field, a property, local \
                 variables, type arguments or a method) and, for a method, how it is called. \
                 This one is not defined, is of a kind that its table cannot hold, or combines \
                 flags that exclude each other. Only function pointers and the signatures of \
                 `calli` can be unmanaged or have an explicit `this`, and only they cannot be \
                 generic.\n\n\
                 Two things are reported only under `--strict`: a field signature in the \
                 StandAloneSig table, where compilers put types for debuggers, and an unmanaged \
                 method in Windows metadata.\n\n\
                 A tool has usually pointed the row at the wrong blob, or passed the flags of a \
                 native function on to a managed declaration. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        super::on_blob(on, check_blob);
        super::on_type(on, check_function_pointer);
    }
}

fn check_blob(blob: &SignatureBlob<'_, '_>, report: &mut Report) {
    use Convention::{Default, Field, Instantiation, Locals, Property, VarArg};
    let Some(header) = blob.bytes.cursor().peek().map(Header) else { return };
    let kind = header.convention();
    let (fits, wanted) = match blob.table {
        TableId::Field => (kind == Some(Field), "a field"),
        TableId::Property => (kind == Some(Property), "a property"),
        TableId::MethodSpec => (kind == Some(Instantiation), "type arguments"),
        // Nothing loads Windows metadata, and that of Win32 says how native methods are called.
        TableId::MethodDef if is_description(blob.image) => (is_method(header), "a method"),
        TableId::MethodDef => (matches!(kind, Some(Default | VarArg)), "a managed method"),
        TableId::MemberRef => {
            (matches!(kind, Some(Default | VarArg | Field)), "a field or a managed method")
        }
        TableId::StandAloneSig => {
            let is_for_debuggers = kind == Some(Field) && !blob.image.is_strict();
            (
                is_method(header) || kind == Some(Locals) || is_for_debuggers,
                "local variables or a call",
            )
        }
        _ => return,
    };
    let span = Span::new(blob.bytes.span().start, 1);
    if !fits {
        report.emit(wrong_kind("a signature", span, header, wanted));
    } else if let Some(problem) = flags_problem(header, blob.table == TableId::StandAloneSig) {
        report.emit(wrong_flags("a signature", span, problem));
    } else if header.is_generic()
        && Counts::read(blob.bytes).is_some_and(|it| it.type_parameters == 0)
    {
        report.emit(wrong_flags(
            "a signature",
            span,
            "is marked generic (0x10), but counts no type parameters",
        ));
    }
}

fn check_function_pointer(part: &SignatureType<'_, '_>, report: &mut Report) {
    let TypeKind::Function(method) = &part.ty.kind else { return };
    let span = Span::new(method.span.start, 1);
    if !is_method(method.header) {
        report.emit(wrong_kind("a function pointer", span, method.header, "a method"));
    } else if let Some(problem) = flags_problem(method.header, true) {
        report.emit(wrong_flags("a function pointer", span, problem));
    }
}

fn is_method(header: Header) -> bool {
    use Convention::{Field, Instantiation, Locals, Property};
    !matches!(header.convention(), None | Some(Field | Instantiation | Locals | Property))
}

/// `is_indirect` says that this is called through a pointer.
fn flags_problem(header: Header, is_indirect: bool) -> Option<&'static str> {
    let allowed = match header.convention() {
        _ if is_method(header) => 0x7f,
        Some(Convention::Property) => 0x2f,
        _ => 0x0f,
    };
    Some(if header.0 & !allowed != 0 {
        "sets bits in its first byte that mean nothing for its kind"
    } else if header.has_explicit_this() && !header.has_this() {
        "has an explicit `this` (0x40) without having a `this` (0x20)"
    } else if header.has_explicit_this() && !is_indirect {
        "has an explicit `this` (0x40), as only function pointers can"
    } else if header.is_generic() && is_indirect {
        "is generic (0x10), as no call through a pointer can be"
    } else if header.is_generic() && header.is_vararg() {
        "is both generic (0x10) and vararg (0x05)"
    } else {
        return None;
    })
}

#[cold]
fn wrong_kind(holder: &str, span: Span, header: Header, wanted: &str) -> Diagnostic {
    let found = match header.convention() {
        Some(Convention::Default | Convention::VarArg) => "a managed method",
        Some(Convention::Field) => "a field",
        Some(Convention::Property) => "a property",
        Some(Convention::Locals) => "local variables",
        Some(Convention::Instantiation) => "type arguments",
        Some(_) => "an unmanaged function",
        None => "nothing that is defined",
    };
    Diagnostic::new(span, format!("has {holder} for {found}, where one for {wanted} belongs"))
        .label("the kind of signature")
        .help("the row points at the wrong blob, or this byte is wrong; the tool that wrote it must write the kind of signature that belongs here")
}

#[cold]
fn wrong_flags(holder: &str, span: Span, problem: &str) -> Diagnostic {
    Diagnostic::new(span, format!("has {holder} that {problem}"))
        .label("the calling convention")
        .help("a tool has probably taken these flags from a signature of another kind; it must clear the one that does not apply")
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, blob, class, field, method, property, row};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{assembly, each, lint_changed, lint_image, lint_member, only_strict};
    use clrlint_engine::Level;

    fn stand_alone(signature: &str) -> Lint {
        lint_changed(assembly([]).image(), |image| {
            image.add(Table::StandAloneSig, row![blob(signature)]);
        })
    }

    #[test]
    fn the_wrong_kind() {
        assert_snapshot!(each([
            lint_member(field("int32 F").signature("00 08")),
            lint_member(method("void M()").signature("06 08")),
            lint_member(method("static void M()").signature("01 00 01")),
            lint_member(method("static void M()").signature("0c 00 01")),
            lint_member(property("int32 P").signature("20 00 08")),
            lint_member(field("raw(1b 06 00 01) F")),
            stand_alone("0a 01 08"),
            only_strict(stand_alone("06 08")),
        ]), @"
        error calling-convention: C::F has a signature for a managed method, where one for a field belongs
          > 00                        the kind of signature
          help: the row points at the wrong blob, or this byte is wrong; the tool that wrote it must write the kind of signature that belongs here
        error calling-convention: C::M has a signature for a field, where one for a managed method belongs
          > 06                        the kind of signature
          help: the row points at the wrong blob, or this byte is wrong; the tool that wrote it must write the kind of signature that belongs here
        error calling-convention: C::M() has a signature for an unmanaged function, where one for a managed method belongs
          > 01                        the kind of signature
          help: the row points at the wrong blob, or this byte is wrong; the tool that wrote it must write the kind of signature that belongs here
        error malformed-signature: C::M has a signature that cannot be read: 0x0c is not defined as a calling convention
          > 0c                        reading stopped here
          help: this byte is wrong, or an earlier token or count has the wrong length; the fix belongs in the tool that wrote the signature
        error calling-convention: C::P() has a signature for a managed method, where one for a property belongs
          > 20                        the kind of signature
          help: the row points at the wrong blob, or this byte is wrong; the tool that wrote it must write the kind of signature that belongs here
        error calling-convention: C::F has a function pointer for a field, where one for a method belongs
          > 06                        the kind of signature
          help: the row points at the wrong blob, or this byte is wrong; the tool that wrote it must write the kind of signature that belongs here
        error calling-convention: a StandAloneSig row has a signature for type arguments, where one for local variables or a call belongs
          > 0a                        the kind of signature
          help: the row points at the wrong blob, or this byte is wrong; the tool that wrote it must write the kind of signature that belongs here
        error calling-convention: a StandAloneSig row has a signature for a field, where one for local variables or a call belongs
          > 06                        the kind of signature
          help: the row points at the wrong blob, or this byte is wrong; the tool that wrote it must write the kind of signature that belongs here
        ");
    }

    #[test]
    fn flags_that_do_not_apply() {
        let signatures = ["a0 00 01", "40 00 01", "60 01 01 1c", "35 01 00 01", "30 00 00 01"];
        let methods = signatures.map(|it| lint_member(method("void M()").signature(it)));
        let others = [lint_member(field("int32 F").signature("26 08")), stand_alone("10 01 00 01")];
        assert_snapshot!(each(methods.into_iter().chain(others)), @"
        error calling-convention: C::M() has a signature that sets bits in its first byte that mean nothing for its kind
          > a0                        the calling convention
          help: a tool has probably taken these flags from a signature of another kind; it must clear the one that does not apply
        error calling-convention: C::M() has a signature that has an explicit `this` (0x40) without having a `this` (0x20)
          > 40                        the calling convention
          help: a tool has probably taken these flags from a signature of another kind; it must clear the one that does not apply
        error calling-convention: C::M(object) has a signature that has an explicit `this` (0x40), as only function pointers can
          > 60                        the calling convention
          help: a tool has probably taken these flags from a signature of another kind; it must clear the one that does not apply
        error calling-convention: C::M`1() has a signature that is both generic (0x10) and vararg (0x05)
          > 35                        the calling convention
          help: a tool has probably taken these flags from a signature of another kind; it must clear the one that does not apply
        error calling-convention: C::M() has a signature that is marked generic (0x10), but counts no type parameters
          > 30                        the calling convention
          help: a tool has probably taken these flags from a signature of another kind; it must clear the one that does not apply
        error calling-convention: C::F has a signature that sets bits in its first byte that mean nothing for its kind
          > 26                        the calling convention
          help: a tool has probably taken these flags from a signature of another kind; it must clear the one that does not apply
        error calling-convention: a StandAloneSig row has a signature that is generic (0x10), as no call through a pointer can be
          > 10                        the calling convention
          help: a tool has probably taken these flags from a signature of another kind; it must clear the one that does not apply
        ");
    }

    #[test]
    fn calls_through_pointers_may_be_unmanaged() {
        for convention in
            ["cdecl", "stdcall", "thiscall", "fastcall", "unmanaged", "instance explicit"]
        {
            lint_member(field(&format!("method {convention} void *(object) F")))
                .strict()
                .assert_clean();
        }
        stand_alone("09 00 01").strict().assert_clean();
    }

    #[test]
    fn allowing_the_rule_does_not_move_the_blame() {
        lint_member(field("int32 F").signature("00 08"))
            .level("calling-convention", Level::Allow)
            .assert_clean();
    }

    #[test]
    fn windows_metadata_describes_native_methods() {
        let described = class("interface I").member(method("abstract virtual thiscall void M()"));
        assert_eq!(
            only_strict(lint_image(&assembly([described]).winmd().image())).rules(),
            ["calling-convention"]
        );
    }
}
