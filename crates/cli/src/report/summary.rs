//! The closing lines of a run.

use std::io::{self, Write};

use super::{Counts, Report};
use crate::console::{Look, SUCCESS};

pub(crate) fn write(out: &mut dyn Write, look: Look, report: &Report) -> io::Result<()> {
    let Counts { assemblies, attributes, errors, warnings, unchecked, skipped } = report.counts();
    let checked = look.paint(SUCCESS, "Checked");
    writeln!(out, "{checked} {attributes} attributes in {assemblies} assemblies")?;
    writeln!(out, "{errors} errors, {warnings} warnings, {unchecked} unchecked, {skipped} skipped")
}
