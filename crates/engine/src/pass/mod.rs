//! One run of the rules over one file.

mod attributes;
mod causes;
mod constructors;
mod excerpt;
mod findings;
mod permissions;
mod shared;
mod signatures;
mod stand_alone;
mod types;
mod unreadable;
mod values;

use std::borrow::Cow;

use clrlint_metadata::{Bytes, Error, Source, Span, TableId, Token};

use self::findings::Findings;
pub(crate) use self::shared::Shared;
pub(crate) use self::values::{Decoder, best_reading};
use crate::link::Linker;
use crate::subject::Image;
use crate::{Linter, Outcome, Report};

pub(crate) fn check<'a>(linter: &Linter, linker: &'a Linker<'a>) -> Outcome {
    let mut findings = ask(linter, linker);
    let damage = linker.take_damage();
    // Allowed rules matter only as rivals, so they cost nothing until there is something to hide.
    for allowed in &linter.allowed {
        if findings.has_cause_in(allowed.group) {
            findings.add_rivals(ask(&allowed.linter, linker));
        }
    }
    let (mut outcome, explained) = findings.settle();
    let bytes = |span| linker.subject().metadata().bytes_around(span);
    outcome.findings.extend(unreadable::check(linter, damage, &explained, bytes));
    outcome.findings.sort_by_key(|finding| (finding.token, finding.span));
    outcome
}

pub(crate) fn check_malformed<'a>(
    linter: &Linter,
    error: &Error,
    file: &impl Source<'a>,
) -> Outcome {
    let window = excerpt::around(error.span(), Span::new(0, file.size()));
    // The finding stands without its bytes if the file has changed in the meantime.
    let bytes = file.read(window).unwrap_or(Cow::Borrowed(&[]));
    let (bytes, explained) = (Bytes::new(&bytes, window.start), unreadable::Explained::default());
    let findings = unreadable::check(linter, [*error], &explained, |_| bytes);
    Outcome { findings, ..Outcome::default() }
}

/// Shows the rules of `linter` all that they have subscribed to, short of what cannot be read.
fn ask<'l, 'a>(linter: &'l Linter, linker: &'a Linker<'a>) -> Findings<'l, 'a> {
    let mut findings = Findings::new(linter, linker);
    attributes::check(linter, linker, &mut findings);

    let image = Image::new(linker, linter.strict);
    signatures::check(linter, &image, &mut findings);
    for hook in &linter.hooks.image {
        let mut report = Report::default();
        (hook.call)(&image, report.by(hook.rule));
        // What a check of the whole file leaves unchecked counts as one row.
        report
            .gaps
            .into_iter()
            .for_each(|gap| image.unchecked(Token::new(TableId::Module, 0), gap));
        report.diagnostics.into_iter().for_each(|(rule, it)| findings.add(rule, it));
    }
    permissions::check(linter, &image, &mut findings);
    findings.add_unchecked_rows(image.gaps.take());
    findings
}
