//! Sends the attributes of permission sets through the rules for custom attributes.

use clrlint_metadata::{Bytes, Span, Text};

use super::findings::Findings;
use super::types::{absent_assembly, check_class, check_type};
use super::values::{Decoder, check_value};
use crate::link::Type;
use crate::subject::{Image, Owner, Permission, Role};
use crate::{Gap, Linter, Map, Report};

/// Each distinct attribute is checked once, and what was found is repeated for each of its rows.
pub(super) fn check<'a>(linter: &Linter, image: &Image<'a>, findings: &mut Findings<'_, 'a>) {
    let mut decoder = Decoder::new(image.linker(), linter.strict);
    let mut reports: Map<Span, Report> = Map::default();
    // More than one rule may have asked.
    let mut permissions = image.permissions.take();
    permissions.sort_by_key(|permission| (permission.row, permission.arguments.span()));
    permissions.dedup_by_key(|permission| (permission.row, permission.arguments.span()));
    for Permission { row, type_name, arguments } in permissions {
        let region = type_name.span().to(arguments.span());
        let report = reports
            .entry(region)
            .or_insert_with(|| check_permission(linter, &mut decoder, type_name, arguments));
        report.gaps.iter().for_each(|gap| image.unchecked(row, gap.clone()));
        for (rule, diagnostic) in &report.diagnostics {
            if image.linker().spend(16).is_ok() {
                findings.add(*rule, diagnostic.clone().on(row).within(region));
            }
        }
    }
}

fn check_permission<'a>(
    linter: &Linter,
    decoder: &mut Decoder<'a>,
    type_name: Text<'a>,
    arguments: Bytes<'a>,
) -> Report {
    let (linker, span) = (decoder.linker, type_name.span());
    let mut report = Report::default();
    if report.settled(linker.spend(span.len() / 64)).is_none() {
        return report;
    }
    let ty = linker.resolve_name(type_name);
    let class = Box::new(linker.class_of(ty.clone().unwrap_or_else(|| Type::unknown(Gap::Fault))));
    match &ty {
        Some(ty) if let Some(gap) = absent_assembly(linker, ty) => report.unchecked(gap),
        Some(_) => check_class(linter, &class, span, Some(type_name), &mut report),
        None => {
            check_type(linter, linker, (Role::Attribute, span, Some(type_name)), None, &mut report);
        }
    }
    let span = if arguments.is_empty() { span } else { arguments.span() };
    report.absorb(check_value(linter, decoder.load(Owner::Permission(class), arguments, span)));
    report
}
