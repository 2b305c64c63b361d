use clrlint_engine::subject::SignatureUse;
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::Span;
use clrlint_metadata::signature::Header;
use clrlint_metadata::tables::{MethodDef, Property};

use crate::support::bits::{FlagsOf, MethodFlags};
use crate::support::owners::Kind;

pub(super) struct InstanceMismatch;

impl Rule for InstanceMismatch {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0403", "instance-mismatch")
            .loaded_only()
            .clause("II.22.26, II.22.34")
            .summary("A member's flags and its signature disagree on whether it is static")
            .explanation(
                "Whether a method takes a `this` is written twice: the Static flag of its row, \
                 and the HASTHIS bit of its signature. If they disagree, the runtime refuses to \
                 load the declaring type.\n\n\
                 A property's signature has the same bit, which should agree with its \
                 accessors. Runtimes ignore it and some compilers get it wrong, so that is \
                 reported only under `--strict`.\n\n\
                 This is the usual result of a rewriter that changes `IsStatic` and forgets \
                 `HasThis`. Set both.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(|image, report| {
            let disagrees =
                |method: MethodDef<'_>, blob: &[u8]| method.is_static() == takes_this(blob);
            super::check_suspects(image, report, MethodDef::SIGNATURE, disagrees, check);
        });
        if on.is_strict() {
            super::on_row::<Property<'_>>(on, check);
        }
    }
}

fn takes_this(signature: &[u8]) -> bool {
    signature.first().is_some_and(|&byte| Header(byte).has_this())
}

fn check(usage: &SignatureUse<'_, '_>) -> Option<Diagnostic> {
    let has_this = takes_this(usage.bytes.as_slice());
    let message = if let Some(method) = usage.row.cast::<MethodDef<'_>>() {
        if method.is_static() != has_this || is_flag_at_fault(method) {
            return None;
        }
        if has_this {
            "is static, but its signature takes a `this`"
        } else {
            "is not static, but its signature takes no `this`"
        }
    } else {
        let property = usage.row.cast::<Property<'_>>()?;
        let mut accessors = property.accessors().filter(|it| it.is_getter() || it.is_setter());
        let first = accessors.next().and_then(|accessor| accessor.method().ok());
        if first
            .is_none_or(|method| method.is_static() != has_this || disagrees_with_itself(method))
        {
            return None;
        }
        if has_this {
            "has static accessors, but its signature takes a `this`"
        } else {
            "has instance accessors, but its signature takes no `this`"
        }
    };
    Some(
        Diagnostic::new(Span::new(usage.bytes.span().start, 1), message)
            .label(if has_this { "HASTHIS (0x20) is set" } else { "HASTHIS (0x20) is not set" })
            .help("a tool has changed one and not the other; HASTHIS must be set exactly when the Static flag is not"),
    )
}

fn disagrees_with_itself(method: MethodDef<'_>) -> bool {
    let header = method.signature().ok().and_then(|blob| blob.cursor().peek());
    header.is_none_or(|byte| Header(byte).has_this() == method.is_static())
}

/// Whether the rest of the row sides with the signature. The `flags` group reports that.
#[cold]
fn is_flag_at_fault(method: MethodDef<'_>) -> bool {
    let is_named = |name| method.name().is_ok_and(|it| it == name);
    let owner = method.declaring_type().map_or(Kind::Unclear, Kind::of);
    if method.is_static() {
        is_named(".ctor") || (method.is_virtual() && !owner.may_be_interface())
    } else {
        let is_import = MethodFlags::of(method).contains(MethodFlags::PinvokeImpl);
        is_named(".cctor") || is_import || owner == Kind::Module
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, ctor, method, property};
    use insta::assert_snapshot;

    use crate::testing::{assembly, each, image_of, lint_image, lint_member, only_strict};

    #[test]
    fn flags_and_signature_disagree() {
        assert_snapshot!(each([
            lint_member(method("static void M()").signature("20 00 01")),
            lint_member(method("void M()").signature("00 00 01")),
            only_strict(lint_member(property("int32 P").signature("08 00 08"))),
        ]), @"
        error instance-mismatch: C::M() is static, but its signature takes a `this`
          > 20                        HASTHIS (0x20) is set
          help: a tool has changed one and not the other; HASTHIS must be set exactly when the Static flag is not
        error instance-mismatch: C::M() is not static, but its signature takes no `this`
          > 00                        HASTHIS (0x20) is not set
          help: a tool has changed one and not the other; HASTHIS must be set exactly when the Static flag is not
        error instance-mismatch: C::P has instance accessors, but its signature takes no `this`
          > 08                        HASTHIS (0x20) is not set
          help: a tool has changed one and not the other; HASTHIS must be set exactly when the Static flag is not
        ");
    }

    #[test]
    fn a_flag_that_is_wrong_in_itself_is_blamed_instead() {
        let case = lint_member(method("static virtual void M()").signature("20 00 01"));
        assert_eq!(case.rules(), ["invalid-method-flags"]);
    }

    #[test]
    fn members_that_agree() {
        let members = [property("int32 P"), property("static int32 Q")];
        lint_image(&image_of(members)).strict().assert_clean();
    }

    #[test]
    fn the_constructors_of_win32_metadata() {
        let described = class("A").member(ctor("").signature("00 00 01"));
        assert_eq!(
            only_strict(lint_image(&assembly([described]).winmd().image())).rules(),
            ["instance-mismatch"]
        );
    }

    #[test]
    fn the_signature_of_a_gap_in_a_com_interface_is_not_read() {
        let with = |name: &str, signature: &[u8]| {
            let gap = method(&format!("specialname rtspecialname void {name}()"));
            crate::testing::lint_changed(crate::testing::image_of([gap]), |image| {
                let signature = image.blob(signature);
                image.set(clrlint_fixture::Table::MethodDef.row(1), "Signature", signature);
            })
        };
        for name in ["_VtblGap", "_VtblGap1", "_VtblGap1_4", "_VtblGap_12"] {
            with(name, &[0x00, 0x00, 0x01]).assert_clean();
            with(name, &[0x30, 0x01, 0x00, 0x13, 0x00]).assert_clean();
        }
        for name in ["_VtblGapX", "_VtblGap1_", "_VtblGap1_4_2"] {
            assert!(with(name, &[0x00, 0x00, 0x01]).rules().contains(&"instance-mismatch"));
        }
    }
}
