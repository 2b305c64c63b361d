use std::collections::BTreeMap;

use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::{Bytes, Span};
use quick_xml::Reader;
use quick_xml::events::Event;

use crate::support::causes::{self, one_per_row};

pub(super) struct PermissionXml;

impl Rule for PermissionXml {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0604", "permission-xml")
            .warning()
            .clause("II.22.11")
            .summary("A permission set is neither in the binary form nor XML")
            .explanation(
                "A permission set that does not start with a full stop is in the form of .NET \
                 Framework 1: a `<PermissionSet>` element, in UTF-16. This one has an odd \
                 length, is not well-formed, or has another root. .NET Framework throws when it \
                 needs the set; later runtimes never read it.\n\n\
                 Either the first byte of a binary set is damaged, or a tool has written the \
                 XML in UTF-8 or cut it short. Recompile the source, or have the tool write the \
                 binary form.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::security, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let mut known = BTreeMap::new();
    for row in super::live_rows(image) {
        let Ok(blob) = row.permission_set() else { continue };
        if matches!(blob.as_slice(), [] | [b'.', ..]) {
            continue;
        }
        let find_fault = || image.linker().spend(blob.len()).ok().and_then(|()| fault(blob));
        if let Some(fault) = known.entry(blob.span()).or_insert_with(find_fault) {
            report.emit(fault.clone().on(row.token()).within(blob.span()));
        }
    }
}

fn fault(blob: Bytes<'_>) -> Option<Diagnostic> {
    const PADDING: [char; 6] = ['\u{feff}', '\0', ' ', '\t', '\r', '\n'];
    let Span { start, end } = blob.span();
    let (units, odd) = blob.as_slice().as_chunks();
    let text: String = char::decode_utf16(units.iter().copied().map(u16::from_le_bytes))
        .map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect();
    let xml = text.trim_start_matches(PADDING);
    if !xml.starts_with('<') {
        return Some(
            Diagnostic::new(Span::new(start, 2).within(blob.span()), "is neither in the binary form nor XML in UTF-16")
                .label("this should be `.`, or `<` and a zero")
                .help("the first byte is damaged, or the text is in another encoding; the tool that wrote the set must use one of the two forms"),
        );
    }
    let (span, problem) = if odd.is_empty() {
        let (position, problem) = first_problem(xml.trim_end_matches(PADDING))?;
        let before = &text[..text.floor_char_boundary(text.len() - xml.len() + position)];
        (Span::new(start + 2 * before.encode_utf16().count(), 2).within(blob.span()), problem)
    } else {
        (Span::new(end - 1, 1), "it ends in half a character")
    };
    Some(Diagnostic::new(span, format!("holds faulty XML: {problem}")).label("here").help(
        "the text has been cut short or edited; recompile the source, or fix the tool that wrote the set",
    ))
}

/// What is wrong, and where in `xml`. Entities are not checked, as the runtime's parser is lax.
fn first_problem(xml: &str) -> Option<(usize, &'static str)> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().allow_dangling_amp = true;
    let (mut depth, mut has_root) = (0_usize, false);
    loop {
        let position = usize::try_from(reader.buffer_position()).unwrap_or(xml.len());
        let problem = match reader.read_event() {
            Ok(ref event @ (Event::Start(ref tag) | Event::Empty(ref tag))) => {
                let is_root = depth == 0;
                depth += usize::from(matches!(event, Event::Start(_)));
                if is_root && std::mem::replace(&mut has_root, true) {
                    "it has a second root"
                } else if is_root && tag.name().as_ref() != b"PermissionSet" {
                    "its root is not <PermissionSet>"
                } else if tag.attributes().with_checks(false).any(|attribute| attribute.is_err()) {
                    "an attribute of this element is not well-formed"
                } else {
                    continue;
                }
            }
            Ok(Event::End(_)) => {
                depth = depth.saturating_sub(1);
                continue;
            }
            Ok(Event::Eof) if depth > 0 => "it ends inside an element",
            Ok(Event::Eof) if has_root => return None,
            Ok(Event::Eof) => "it has no element",
            Ok(_) => continue,
            Err(_) => "this tag is not closed, or closes the wrong element",
        };
        return Some((position, problem));
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{blob, class};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, lint_class};

    fn utf16(text: &str) -> Vec<u8> {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    }

    fn demanding(set: Vec<u8>) -> Lint {
        lint_class(class("C").security(2, set))
    }

    #[test]
    fn neither_form() {
        let odd = [utf16("<PermissionSet/>"), vec![0]].concat();
        assert_snapshot!(each([b"<PermissionSet/>".to_vec(), blob("2f 00"), blob("01"), odd].map(demanding)), @"
        warning permission-xml: the permission set of C is neither in the binary form nor XML in UTF-16
          > 3c 50                     this should be `.`, or `<` and a zero
          help: the first byte is damaged, or the text is in another encoding; the tool that wrote the set must use one of the two forms
        warning permission-xml: the permission set of C is neither in the binary form nor XML in UTF-16
          > 2f 00                     this should be `.`, or `<` and a zero
          help: the first byte is damaged, or the text is in another encoding; the tool that wrote the set must use one of the two forms
        warning permission-xml: the permission set of C is neither in the binary form nor XML in UTF-16
          > 01                        this should be `.`, or `<` and a zero
          help: the first byte is damaged, or the text is in another encoding; the tool that wrote the set must use one of the two forms
        warning permission-xml: the permission set of C holds faulty XML: it ends in half a character
          > 00                        here
          help: the text has been cut short or edited; recompile the source, or fix the tool that wrote the set
        ");
    }

    #[test]
    fn faulty_xml() {
        let texts = [
            "<PermissionSet><IPermission/>",
            "\u{feff}<PermissionSet>é𝄞</IPermission>",
            "<PermissionSet version=1/>",
            "<IPermission/>",
            "<PermissionSet/><PermissionSet/>",
            "<!-- -->",
        ];
        assert_snapshot!(each(texts.map(utf16).map(demanding)), @"
        warning permission-xml: the permission set of C holds faulty XML: it ends inside an element
          >                           here
          help: the text has been cut short or edited; recompile the source, or fix the tool that wrote the set
        warning permission-xml: the permission set of C holds faulty XML: this tag is not closed, or closes the wrong element
          > 3c 00                     here
          help: the text has been cut short or edited; recompile the source, or fix the tool that wrote the set
        warning permission-xml: the permission set of C holds faulty XML: an attribute of this element is not well-formed
          > 3c 00                     here
          help: the text has been cut short or edited; recompile the source, or fix the tool that wrote the set
        warning permission-xml: the permission set of C holds faulty XML: its root is not <PermissionSet>
          > 3c 00                     here
          help: the text has been cut short or edited; recompile the source, or fix the tool that wrote the set
        warning permission-xml: the permission set of C holds faulty XML: it has a second root
          > 3c 00                     here
          help: the text has been cut short or edited; recompile the source, or fix the tool that wrote the set
        warning permission-xml: the permission set of C holds faulty XML: it has no element
          >                           here
          help: the text has been cut short or edited; recompile the source, or fix the tool that wrote the set
        ");
    }

    #[test]
    fn what_old_compilers_write() {
        let set = "<PermissionSet class=\"System.Security.PermissionSet\"\r\n version=\"1\">\r\n<IPermission Read=\"a&b\"/>\r\n</PermissionSet>\r\n";
        for text in [set, &format!("\u{feff}<?xml version=\"1.0\"?>{set}\0")] {
            demanding(utf16(text)).strict().assert_clean();
        }
    }
}
