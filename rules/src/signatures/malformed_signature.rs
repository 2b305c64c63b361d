use clrlint_engine::subject::SignatureBlob;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::ErrorKind;
use clrlint_metadata::Span;
use clrlint_metadata::signature::Signature;

use crate::support::reason;

pub(super) struct MalformedSignature;

impl Rule for MalformedSignature {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0401", "malformed-signature")
            .clause("II.22.39, II.23.2, II.23.2.6, II.23.2.12")
            .summary("A signature cannot be read to its end")
            .explanation(
                "A signature is the blob that gives the type of a field, the parameters of a \
                 method, the local variables of a body and so on. This one is empty, ends \
                 before it has all the types that its counts announce, or holds a byte that \
                 stands for no type. The runtime throws `BadImageFormatException` or \
                 `TypeLoadException` as soon as it needs it.\n\n\
                 A list of more than 65,534 local variables is reported too. So is, under \
                 `--strict`, a list of none, which IL assemblers write and the runtime accepts.\n\n\
                 The cause is a bug in the tool that wrote the signature: most often a count \
                 that was not updated, or a token or count above 127 that was not compressed.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        super::on_blob(on, check);
    }
}

const MAX_LOCALS: usize = 0xfffe;

fn check(blob: &SignatureBlob<'_, '_>, report: &mut Report) {
    let diagnostic = match blob.signature {
        Err(_) if blob.bytes.is_empty() => Diagnostic::new(blob.cell, "has an empty signature")
            .label("this points at no bytes")
            .help("the tool that wrote this row has not stored its signature; it must write one"),
        Err(error) => {
            let (label, help) = match error.kind() {
                ErrorKind::Truncated(_) => (
                    "more should follow",
                    "a count is too high, or the blob's length too low; the tool that wrote the signature must keep them in step with its types",
                ),
                _ => (
                    "reading stopped here",
                    "this byte is wrong, or an earlier token or count has the wrong length; the fix belongs in the tool that wrote the signature",
                ),
            };
            let message = format!("has a signature that cannot be read: {}", reason(&error));
            Diagnostic::new(error.span(), message).label(label).help(help)
        }
        Ok(Some(Signature::Locals(locals))) => {
            let (problem, help) = match locals.len() {
                // With bytes left over it is the count that is wrong, which is another rule's.
                0 if blob.image.is_strict() && blob.rest.is_empty() => (
                    "none",
                    "the standard wants a method without local variables to have no such signature; leave it out",
                ),
                count if count > MAX_LOCALS => {
                    ("too many", "no instruction can reach them all; split the method")
                }
                _ => return,
            };
            let end = locals.first().map_or(blob.bytes.span().end, |first| first.span.start);
            let count = Span { start: blob.bytes.span().start + 1, end };
            Diagnostic::new(
                count,
                format!("lists {} local variables, not 1 to {MAX_LOCALS}", locals.len()),
            )
            .label(problem)
            .help(help)
        }
        Ok(_) => return,
    };
    report.emit(diagnostic);
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, attribute, blob, class, ctor, custom, field, method, row};
    use insta::assert_snapshot;

    use crate::testing::{
        assembly, each, image_of, lint_changed, lint_classes, lint_image, lint_member, only_strict,
    };
    use clrlint_engine::Level;

    #[test]
    fn unreadable_signatures() {
        let signatures =
            ["", "20", "20 02 01 08", "20 01 01 17", "20 01 01 12 07", "20 e0", "20 01 01 15 08"];
        assert_snapshot!(each(signatures.map(|it| lint_member(method("void M()").signature(it)))), @"
        error malformed-signature: C::M has an empty signature
          > 00 00                     this points at no bytes
          help: the tool that wrote this row has not stored its signature; it must write one
        error malformed-signature: C::M has a signature that cannot be read: it ends where a count of parameters should be
          >                           more should follow
          help: a count is too high, or the blob's length too low; the tool that wrote the signature must keep them in step with its types
        error malformed-signature: C::M has a signature that cannot be read: it ends where a type should be
          >                           more should follow
          help: a count is too high, or the blob's length too low; the tool that wrote the signature must keep them in step with its types
        error malformed-signature: C::M has a signature that cannot be read: 0x17 is not defined as an element type
          > 17                        reading stopped here
          help: this byte is wrong, or an earlier token or count has the wrong length; the fix belongs in the tool that wrote the signature
        error malformed-signature: C::M has a signature that cannot be read: 0x03 is not defined as a TypeDefOrRef tag
          > 07                        reading stopped here
          help: this byte is wrong, or an earlier token or count has the wrong length; the fix belongs in the tool that wrote the signature
        error malformed-signature: C::M has a signature that cannot be read: 0xe0 is not defined as the start of a compressed integer
          > e0                        reading stopped here
          help: this byte is wrong, or an earlier token or count has the wrong length; the fix belongs in the tool that wrote the signature
        error malformed-signature: C::M has a signature that cannot be read: 0x08 is not defined as the kind of a generic type
          > 08                        reading stopped here
          help: this byte is wrong, or an earlier token or count has the wrong length; the fix belongs in the tool that wrote the signature
        ");
    }

    #[test]
    fn a_shared_signature_is_one_finding() {
        let fields = ["int32 A", "int32 B", "int32 C"].map(|it| field(it).signature("06 1d"));
        assert_snapshot!(lint_image(&image_of(fields)), @"
        error malformed-signature: C::A has a signature that cannot be read: it ends where a type should be (3 rows share this signature)
          >                           more should follow
          help: a count is too high, or the blob's length too low; the tool that wrote the signature must keep them in step with its types
        ");
    }

    #[test]
    fn the_number_of_locals() {
        let locals = |count: &str, types| {
            let signature = [blob("07"), blob(count), vec![0x08; types]].concat();
            lint_changed(assembly([]).image(), |image| {
                image.add(Table::StandAloneSig, row![signature]);
            })
        };
        locals("c000fffe", 0xfffe).assert_clean();
        assert_snapshot!(each([locals("c000ffff", 0xffff), only_strict(locals("00", 0))]), @"
        error malformed-signature: a StandAloneSig row lists 65535 local variables, not 1 to 65534
          > c0 00 ff ff               too many
          help: no instruction can reach them all; split the method
        error malformed-signature: a StandAloneSig row lists 0 local variables, not 1 to 65534
          > 00                        none
          help: the standard wants a method without local variables to have no such signature; leave it out
        ");
    }

    #[test]
    fn what_attributes_need_is_not_also_a_malformed_image() {
        let broken = attribute("A").member(ctor("")).member(field("bool F").signature("06 17"));
        let case =
            lint_classes([broken, class("C").custom(custom("A()", "0100 0100 53 02 'F' 01"))]);
        assert_eq!(case.rules(), ["malformed-signature"]);
        assert_eq!(case.level("signatures", Level::Allow).rules(), ["malformed-image"]);
    }

    #[test]
    fn endless_nesting_is_a_limit() {
        let signature = [vec![0x06], vec![0x1d; 1000], vec![0x08]].concat();
        assert_eq!(lint_member(field("int32 F").signature(signature)).rules(), ["limit-exceeded"]);
    }
}
