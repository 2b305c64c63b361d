//! One run of the rules over one file.

mod attributes;
mod contest;
mod excerpt;
mod findings;
mod permissions;
mod signatures;
mod types;
mod values;

use std::borrow::Cow;

use clrlint_metadata::{Bytes, Error, Source, Span};

use self::findings::Findings;
pub(crate) use self::values::{Decoder, best_reading};
use crate::link::Linker;
use crate::subject::Image;
use crate::{Linter, Outcome, Report};

pub(crate) fn check<'a>(linter: &Linter, linker: &'a Linker<'a>) -> Outcome {
    let mut findings = Findings::new(linter, Some(linker));
    attributes::check(linter, linker, &mut findings);

    let image = Image::new(linker, linter.strict);
    let mut report = Report::default();
    for hook in &linter.hooks.image {
        (hook.call)(&image, report.by(hook.rule));
    }
    findings.add_image(report);
    signatures::check(linter, &image, &mut findings);
    contest::check_rows(linter, &image, &mut findings);
    permissions::check(linter, &image, &mut findings);
    findings.add_unchecked_rows(image.gaps.take());

    let mut report = Report::default();
    for error in linker.take_damage().filter(|error| !findings.has_explained(error)) {
        explain(linter, &error, &mut report);
    }
    findings.add_damage(report, linker.subject().metadata().bytes());
    findings.finish()
}

pub(crate) fn check_malformed<'a>(
    linter: &Linter,
    error: &Error,
    file: &impl Source<'a>,
) -> Outcome {
    let mut report = Report::default();
    explain(linter, error, &mut report);
    let window = excerpt::around(error.span(), Span::new(0, file.size()));
    // The finding stands without its bytes if the file has changed in the meantime.
    let bytes = file.read(window).unwrap_or(Cow::Borrowed(&[]));
    let mut findings = Findings::new(linter, None);
    findings.add_damage(report, Bytes::new(&bytes, window.start));
    findings.finish()
}

fn explain(linter: &Linter, error: &Error, report: &mut Report) {
    for hook in &linter.hooks.unreadable {
        (hook.call)(error, report.by(hook.rule));
    }
}
