use std::collections::BTreeMap;

use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::attribute::{Decoded, Grammar};
use clrlint_metadata::permission::{Permission, PermissionSet};
use clrlint_metadata::tables::DeclSecurity;
use clrlint_metadata::{Bytes, Primitive, Span};

use crate::support::causes::{self, one_per_row};
use crate::support::{at_cell, reason};
use crate::wording::counted;

pub(super) struct MalformedPermissionSet;

impl Rule for MalformedPermissionSet {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0603", "malformed-permission-set")
            .clause("II.22.11")
            .summary("A permission set cannot be read")
            .explanation(
                "A permission set holds a full stop, a count, and for each security attribute \
                 its type name, the length of its arguments, and those arguments. Here the \
                 count or a length disagrees with the bytes, so .NET Framework and \
                 disassemblers misread the set. An empty blob, and bytes after the last \
                 attribute, are warnings.\n\n\
                 The attributes of a set that can be read go to the rules for custom attributes, \
                 which check their types and named arguments. That happens while this rule or \
                 `unusable-permission` is on.\n\n\
                 The cause is a bug in the tool that wrote the set. The standard's text leaves \
                 out the length and makes the number of arguments two bytes wide; both are \
                 compressed integers.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::security, check));
    }
}

/// Has the attributes checked, for a rule that needs that even if this one is off.
pub(super) fn hand_over(image: &Image<'_>, _: &mut Report) {
    check(image, &mut Report::default());
}

fn check(image: &Image<'_>, report: &mut Report) {
    let mut known = BTreeMap::new();
    for row in super::live_rows(image) {
        let Some(blob) = image.read(row.permission_set()) else { continue };
        if blob.is_empty() {
            let empty = at_cell(row, DeclSecurity::PERMISSION_SET, "is empty")
                .label("this points at no bytes");
            report.emit(empty.tolerated().help("the tool that wrote this row has not stored the set; it must store it, or leave out the row"));
            continue;
        }
        let verdict = known.entry(blob.span()).or_insert_with(|| read_set(image, blob));
        let Some((permissions, fault)) = verdict else { continue };
        if let Some(fault) = fault {
            report.emit(fault.clone().on(row.token()).within(blob.span()));
        }
        if image.linker().spend(permissions.len()).is_ok() {
            for permission in permissions {
                image.check_permission(row.token(), permission.type_name, permission.arguments);
            }
        }
    }
}

/// The attributes whose bounds can be trusted, and any fault of the frame around them.
fn read_set<'a>(
    image: &Image<'a>,
    blob: Bytes<'a>,
) -> Option<(Vec<Permission<'a>>, Option<Diagnostic>)> {
    image.linker().spend(blob.len()).ok()?;
    let set = PermissionSet::read(blob)?;
    if set.error.is_none() && set.rest.is_empty() {
        return Some((set.permissions, None));
    }
    let announced = counted(set.count, "permission");
    let wrong_count = |message| {
        Diagnostic::new(set.count_span, message).label("the count").help("a tool has added or removed a permission without changing the count; it must keep them in step")
    };
    let fault = match (wrong_length(blob, &set), set.error) {
        (Some(fault), _) => fault,
        (_, Some(_)) if set.rest.is_empty() && set.count > 0 => {
            wrong_count(format!("announces {announced}, but holds {}", set.permissions.len()))
        }
        (_, Some(error)) => Diagnostic::new(error.span(), format!("cannot be read: {}", reason(&error)))
            .label("reading stopped here")
            .help("this length or an earlier one is wrong, or the blob is cut short; the fix belongs in the tool that wrote the set"),
        _ if holds_permissions(set.rest) => wrong_count(format!("announces {announced}, but holds more")),
        _ => {
            let message = format!("has {} after its last permission", counted(set.rest.len(), "byte"));
            let help = "readers ignore them; the tool that wrote the set has stored too great a length for the blob, and should correct it";
            let fault = Diagnostic::new(set.rest.span(), message).label("left over").help(help);
            if first_misfit(&set).is_none() {
                return Some((set.permissions, Some(fault.tolerated())));
            }
            fault.help("a length before them is probably wrong, as the arguments cannot be read either; the fix belongs in the tool that wrote the set")
        }
    };
    Some((Vec::new(), Some(fault)))
}

/// The real sizes of enums are not worth finding out for a set that is broken anyway.
const SIZES: [Primitive; 4] =
    [Primitive::Int32, Primitive::Byte, Primitive::Int16, Primitive::Int64];

/// The length of the arguments at the start of `bytes`, if every enum is read as `size`.
fn length_of(bytes: Bytes<'_>, size: Primitive) -> Option<usize> {
    let decoded = Decoded::read(bytes, Grammar::permission(), |_| Some(size));
    decoded.stop().is_none().then(|| bytes.len() - decoded.rest().len())
}

/// The first attribute whose arguments do not fill their length.
fn first_misfit<'s, 'a>(set: &'s PermissionSet<'a>) -> Option<&'s Permission<'a>> {
    set.permissions.iter().find(|Permission { arguments, .. }| {
        SIZES.iter().all(|&size| length_of(*arguments, size) != Some(arguments.len()))
    })
}

/// Reads the arguments of that attribute without regard to their length.
fn wrong_length(blob: Bytes<'_>, set: &PermissionSet<'_>) -> Option<Diagnostic> {
    let &Permission { type_name, arguments, .. } = first_misfit(set)?;
    let onwards = blob.within(Span { start: arguments.span().start, end: blob.span().end });
    let real = SIZES.iter().find_map(|&size| length_of(onwards, size))?;
    let message = format!(
        "gives {} as the length of a permission's arguments, which take {real}",
        counted(arguments.len(), "byte")
    );
    Some(
        Diagnostic::new(Span { start: type_name.span().end, end: arguments.span().start }, message)
            .label("the length")
            .help("a tool has changed the arguments, or a type name inside them, without updating their length; it must do both"),
    )
}

/// Whether `bytes` are whole attributes, each with a name and a count of arguments.
fn holds_permissions(bytes: Bytes<'_>) -> bool {
    let mut cursor = bytes.cursor();
    while !cursor.is_at_end() {
        if !(0..2)
            .all(|_| cursor.length_prefixed("a permission").is_ok_and(|part| !part.is_empty()))
        {
            return false;
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, enumeration, method, property};
    use insta::assert_snapshot;

    use crate::security::permission;
    use crate::testing::Lint;
    use crate::testing::{Unlinked, each, image_of, lint_classes, lint_image};

    fn demanding(set: &str) -> Lint {
        let [base, permission] = permission([property("bool On"), property("valuetype E Level")]);
        lint_classes([base, permission, enumeration("E", "uint8"), class("C").security(2, set)])
    }

    #[test]
    fn counts_and_lengths_that_are_wrong() {
        let sets = [
            "2e",
            "2e 02 'P' 01 00",
            "2e 01 'P' 01 00 'P' 01 00",
            "2e 01 'P' 09 00",
            "2e 01 00 'P' 01 00 00",
            "2e 01 'P' 06 01 54 02 'On' 01",
            "2e 02 'P' 08 01 54 02 'On' 01 'P' 01 00",
        ];
        assert_snapshot!(each(sets.map(demanding)), @"
        error malformed-permission-set: the permission set of C cannot be read: it ends where the number of permissions should be
          >                           reading stopped here
          help: this length or an earlier one is wrong, or the blob is cut short; the fix belongs in the tool that wrote the set
        error malformed-permission-set: the permission set of C announces 2 permissions, but holds 1
          > 02                        the count
          help: a tool has added or removed a permission without changing the count; it must keep them in step
        error malformed-permission-set: the permission set of C announces 1 permission, but holds more
          > 01                        the count
          help: a tool has added or removed a permission without changing the count; it must keep them in step
        error malformed-permission-set: the permission set of C cannot be read: the argument list of a permission is cut short
          > 09 00                     reading stopped here
          help: this length or an earlier one is wrong, or the blob is cut short; the fix belongs in the tool that wrote the set
        error malformed-permission-set: the permission set of C has 3 bytes after its last permission
          > 01 00 00                  left over
          help: a length before them is probably wrong, as the arguments cannot be read either; the fix belongs in the tool that wrote the set
        error malformed-permission-set: the permission set of C gives 6 bytes as the length of a permission's arguments, which take 7
          > 06                        the length
          help: a tool has changed the arguments, or a type name inside them, without updating their length; it must do both
        error malformed-permission-set: the permission set of C gives 8 bytes as the length of a permission's arguments, which take 7
          > 08                        the length
          help: a tool has changed the arguments, or a type name inside them, without updating their length; it must do both
        ");
    }

    #[test]
    fn what_readers_get_past() {
        assert_snapshot!(each(["", "2e 01 'P' 01 00 0000"].map(demanding)), @"
        warning malformed-permission-set: the permission set of C is empty
            02 00                     Action = 0x2
            14 00                     Parent = TypeDef 0x02000005
          > 00 00                     this points at no bytes
          help: the tool that wrote this row has not stored the set; it must store it, or leave out the row
        warning malformed-permission-set: the permission set of C has 2 bytes after its last permission
          > 00 00                     left over
          help: readers ignore them; the tool that wrote the set has stored too great a length for the blob, and should correct it
        ");
    }

    #[test]
    fn sound_sets() {
        for set in ["2e 00", "2e 02 'P' 07 01 54 02 'On' 01 'P, Case' 0c 01 54 55 'E' 'Level' 02"] {
            demanding(set).strict().assert_clean();
        }
    }

    #[test]
    fn attributes_get_the_checks_of_custom_attributes() {
        let sets = [
            "2e 01 'Gone' 01 00",
            "2e 01 'P[' 01 00",
            "2e 01 '' 01 00",
            "2e 01 'P' 00",
            "2e 01 'P' 02 00 00",
            "2e 01 'P' 07 02 54 02 'On' 01",
            "2e 01 'P' 07 01 54 02 'In' 01",
            "2e 01 'P' 07 01 54 02 'On' 02",
            "2e 01 'P' 07 01 55 02 'On' 01",
            "2e 01 'P' 0f 01 54 55 'E' 'Level' 02000000",
        ];
        assert_snapshot!(each(sets.map(demanding)), @r"
        error missing-type: the permission set of C is of the type Gone, which is in neither Case nor the core library
          > 47 6f 6e 65               the runtime will not find this
          help: if an obfuscator or trimmer renamed or removed the type, have it update the attribute too, or keep the type
        error malformed-type-name: the permission set of C has the type name `P[`, which does not parse
          >                           expected `]` to close the array
          help: write the name as `Type.AssemblyQualifiedName` does: `Type, Assembly, Version=1.0.0.0`, with a backslash before any of `, + & * [ ] \` that is part of a name
        error malformed-type-name: the permission set of C has an empty type name
          >                           length 0
          help: write the type's full name; a null `System.Type` is `ff`
        error named-arg-count: the permission set of C ends without its count of named arguments
          >                           expected NumNamed here
          help: start a permission's arguments with their count, even if it is 0: `00`
        error trailing-bytes: the permission set of C has 1 byte after its last argument
            00                        NumNamed = 0
          > 00                        the blob should have ended before this
          help: end the blob after 1 byte; if the rest is no padding, an argument was written that is wider than its type, or that the constructor does not take
        error named-arg-count: the permission set of C announces 2 named arguments but has 1
          > 02                        NumNamed = 2
          help: set NumNamed to 1; a tool that adds or removes a named argument must update the count
        error missing-named-member: the permission set of C sets the property `In`, which P does not have
            01                        NumNamed = 1
            54                        property
            02                        of type bool
          > 02 49 6e                  no such property
          help: it has `On` and `Level`; if an obfuscator or trimmer renamed or removed the member, have it keep the member; otherwise rebuild
        error invalid-primitive: the permission set of C has 2 for a bool in named argument `On`
            01                        NumNamed = 1
            54                        property
            02                        of type bool
            02 4f 6e                  named On
          > 02                        expected `00` or `01`
          help: write `01` for true; readers disagree about any other byte
        error named-arg-kind: the permission set of C starts named argument 1 with `55`, which means neither field nor property
            01                        NumNamed = 1
          > 55                        expected `53` or `54`
          help: write `53` for a field or `54` for a property; if no named argument was meant here, an earlier value has the wrong size
        error enum-width: the permission set of C holds the enum E in 4 bytes, but it takes 1 byte
            01                        NumNamed = 1
            54                        property
            55 01 45                  of type E
            05 4c 65 76 65 6c         named Level
          > 02 00 00 00               written as 4 bytes, read as uint8
          help: this assembly itself defines E as uint8; the tool that wrote the blob, or changed the enum, must go by that
        ");
    }

    #[test]
    fn a_permission_from_an_absent_assembly_leaves_each_row_unchecked_once() {
        let set = "2e 02 'A, System.Security.Permissions' 01 00 'B, System.Security.Permissions' 0a 01 54 02 'Other' 01";
        let case =
            lint_image(&image_of(["void M()", "void N()"].map(|it| method(it).security(2, set))));
        case.assert_unchecked();
        assert_eq!(case.outcome().unchecked, 2);
        case.clone().closed().assert_unchecked();
        assert_eq!(case.closed().outcome().unchecked, 2);
    }

    #[test]
    fn so_does_a_base_or_an_enum_from_an_absent_assembly() {
        let derived = class("P extends [Permissions]Base");
        lint_classes([derived, class("C").security(2, "2e 01 'P' 01 00")])
            .closed()
            .unlinked()
            .assert_unchecked();
        let [base, permission] = permission([property("valuetype [X]E On")]);
        let user = class("C").security(2, "2e 01 'P' 0c 01 54 55 'E, X' 'On' 01");
        lint_classes([base, permission, user]).closed().unlinked().assert_unchecked();
    }
}
