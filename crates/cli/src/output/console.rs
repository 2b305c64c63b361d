//! The standard streams, and how text should look on them.

use std::env;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use anstream::AutoStream;
use anstream::stream::RawStream;
use anstyle::{AnsiColor, Style};
use clap::ColorChoice;
use clrlint_deployment::{FilePath, PassedOver, Problem};
use clrlint_engine::Severity;
use terminal_size::{Width, terminal_size_of};

use super::escape;

pub(crate) const PLAIN: Style = Style::new();
pub(crate) const STRONG: Style = Style::new().bold();
pub(crate) const FAINT: Style = Style::new().dimmed();
pub(crate) const ADVICE: Style = AnsiColor::Cyan.on_default();
pub(crate) const SUCCESS: Style = AnsiColor::Green.on_default().bold();

pub(crate) const fn style_of(severity: Severity) -> Style {
    match severity {
        Severity::Error => AnsiColor::Red.on_default().bold(),
        Severity::Warning => AnsiColor::Yellow.on_default().bold(),
    }
}

/// What a stream has room for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Look {
    pub has_color: bool,
    /// The number of columns.
    pub width: usize,
}

impl Look {
    pub(crate) const FILE: Self = Self { has_color: false, width: 80 };

    fn of(stream: &impl RawStream, color: ColorChoice, terminal: Option<Width>) -> Self {
        /// Narrower than this a hex dump does not fit, and wider than that prose is hard to read.
        const WIDTHS: (usize, usize) = (48, 120);
        let has_color = match color {
            ColorChoice::Always => true,
            ColorChoice::Never => false,
            ColorChoice::Auto => AutoStream::choice(stream) != anstream::ColorChoice::Never,
        };
        let width = terminal
            .map(|Width(columns)| columns.into())
            .or_else(|| env::var("COLUMNS").ok()?.parse().ok())
            .unwrap_or(Self::FILE.width);
        Self { has_color, width: width.clamp(WIDTHS.0, WIDTHS.1) }
    }

    pub(crate) fn paint(self, style: Style, text: impl Display) -> String {
        if self.has_color { format!("{style}{text}{style:#}") } else { text.to_string() }
    }
}

/// What became of the text for the standard output.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delivery {
    Complete,
    /// The reader has seen enough, as `head` does. Nothing more should be said.
    Closed,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Console {
    color: ColorChoice,
}

impl Console {
    pub(crate) const fn new(color: ColorChoice) -> Self {
        Self { color }
    }

    /// Lets `write` write to the standard output.
    pub(crate) fn output(
        self,
        write: impl FnOnce(&mut dyn Write, Look) -> io::Result<()>,
    ) -> Result<Delivery, Problem> {
        let stream = io::stdout().lock();
        let look = Look::of(&stream, self.color, terminal_size_of(&stream).map(|size| size.0));
        let mut out = BufWriter::new(AutoStream::new(stream, passing(look)));
        match write(&mut out, look).and_then(|()| out.flush()) {
            Ok(()) => Ok(Delivery::Complete),
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(Delivery::Closed),
            Err(error) => Err(Problem::new(format!("cannot write the output: {error}"))),
        }
    }

    /// Lets `write` write to the standard error. If that fails, there is nowhere to say so.
    pub(crate) fn aside(self, write: impl FnOnce(&mut dyn Write, Look) -> io::Result<()>) {
        let stream = io::stderr().lock();
        let look = Look::of(&stream, self.color, terminal_size_of(&stream).map(|size| size.0));
        let mut out = BufWriter::new(AutoStream::new(stream, passing(look)));
        _ = write(&mut out, look).and_then(|()| out.flush());
    }

    pub(crate) fn problems(self, problems: &[Problem]) {
        if !problems.is_empty() {
            self.aside(|out, look| write_problems(out, look, problems));
        }
    }

    /// What the references of a file resolved to, for `--verbose`.
    pub(crate) fn resolutions(self, path: &FilePath, lines: &[String]) {
        if !lines.is_empty() {
            self.aside(|out, look| {
                writeln!(out, "{}", look.paint(STRONG, escape::display(path)))?;
                lines.iter().try_for_each(|line| writeln!(out, "  {}", escape::text(line)))
            });
        }
    }

    /// What was not checked and why, for `--verbose`.
    pub(crate) fn passed_over(self, files: &[PassedOver]) {
        if !files.is_empty() {
            self.aside(|out, look| {
                writeln!(out, "{}", look.paint(STRONG, "Passed over"))?;
                files.iter().try_for_each(|file| writeln!(out, "  {}", escape::display(file)))
            });
        }
    }

    pub(crate) fn note(self, note: impl Display) {
        self.aside(|out, look| {
            writeln!(out, "{} {}", look.paint(ADVICE, "note:"), escape::display(note))
        });
    }
}

/// Plain text has no styles to strip, so it is passed through without being parsed for them.
const fn passing(look: Look) -> anstream::ColorChoice {
    if look.has_color { anstream::ColorChoice::Always } else { anstream::ColorChoice::AlwaysAnsi }
}

pub(crate) fn write_problems(
    out: &mut dyn Write,
    look: Look,
    problems: &[Problem],
) -> io::Result<()> {
    let lead = look.paint(style_of(Severity::Error), "error:");
    problems.iter().try_for_each(|problem| writeln!(out, "{lead} {}", escape::display(problem)))
}
