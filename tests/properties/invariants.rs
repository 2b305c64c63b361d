//! What must hold for any file at all. The fuzz target for images shares this module.

use std::ops::ControlFlow;
use std::sync::LazyLock;

use clrlint_engine::{
    Assembly, Excerpt, Gap, Group, Hooks, Level, Linter, Meta, Outcome, Rule, Settings, Siblings,
    listing,
};
use clrlint_metadata::{Metadata, ReadError, Span};

static DEFAULT_RULES: LazyLock<Linter> = LazyLock::new(|| linter(&Settings::default()));

static EVERY_RULE: LazyLock<Linter> = LazyLock::new(|| {
    let mut settings = Settings::default();
    (settings.strict, settings.all) = (true, true);
    settings.levels.push(("usage".to_owned(), Level::Warn));
    linter(&settings)
});

/// The default rules, without the engine's short cuts for plain values and core attributes.
static THE_LONG_WAY: LazyLock<Linter> = LazyLock::new(|| {
    clrlint_rules::registry().with(SeesEveryValue).linter(&Settings::default()).unwrap()
});

/// The rules on signatures, with and without the short cut for plain ones.
static ON_SIGNATURES: LazyLock<[Linter; 2]> = LazyLock::new(|| {
    let mut settings = Settings::default();
    settings.strict = true;
    settings.levels.push(("signatures".to_owned(), Level::Warn));
    let long = clrlint_rules::registry().with(SeesEverySignature).linter(&settings).unwrap();
    [linter(&settings), long]
});

struct SeesEverySignature;

impl Rule for SeesEverySignature {
    fn meta(&self) -> Meta {
        Meta::new(Group::new("test", ""), "TEST2", "sees-every-signature")
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.signature_blob(|_, _| {});
    }
}

struct SeesEveryValue;

impl Rule for SeesEveryValue {
    fn meta(&self) -> Meta {
        Meta::new(Group::new("test", ""), "TEST1", "sees-every-value")
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.value(|_, _| {});
    }
}

fn linter(settings: &Settings) -> Linter {
    clrlint_rules::registry().linter(settings).unwrap()
}

pub(crate) fn open(file: &[u8]) -> Result<Assembly, ReadError> {
    Metadata::parse(file).map(|metadata| Assembly::new(metadata.into_owned()))
}

/// Lints and lists `file`, and asserts that every range lies where it should. `None` if the file
/// is not managed.
pub(crate) fn check(file: &[u8], siblings: &[Vec<u8>], every_rule: bool) -> Option<Outcome> {
    let linter = if every_rule { &EVERY_RULE } else { &DEFAULT_RULES };
    let outcome = match open(file) {
        Ok(assembly) => {
            if linter.reads_code() {
                assembly.metadata().read_code(&file).unwrap();
            }
            let siblings = Siblings::new(siblings.iter().filter_map(|sibling| open(sibling).ok()));
            listing::for_each_attribute(&assembly, &siblings, |entry| {
                assert!(entry.arguments().undecoded.len() <= file.len());
                check_excerpt(&entry.annotated(), file);
                ControlFlow::Continue(())
            });
            check_attribute_short_cuts(&assembly, &siblings);
            if every_rule {
                check_short_cut(ON_SIGNATURES.each_ref(), &assembly, &siblings);
            }
            linter.lint(&assembly, &siblings)
        }
        Err(ReadError::Malformed(error)) => {
            let outcome = linter.lint_malformed(&error, &file);
            assert_eq!(outcome.findings.len(), 1, "{error} was passed in silence");
            outcome
        }
        Err(ReadError::Io(error)) => panic!("read outside the file: {error}"),
        Err(_) => return None,
    };
    for finding in &outcome.findings {
        assert!(
            finding.span.start <= finding.span.end && finding.span.end <= file.len(),
            "{finding:#?}"
        );
        assert!(!finding.help.is_empty(), "{finding:#?}");
        check_excerpt(&finding.excerpt, file);
    }
    Some(outcome)
}

pub(crate) fn check_attribute_short_cuts(assembly: &Assembly, siblings: &Siblings) {
    check_short_cut([&DEFAULT_RULES, &THE_LONG_WAY], assembly, siblings);
}

fn check_short_cut(linters: [&Linter; 2], assembly: &Assembly, siblings: &Siblings) {
    let [short, long] = linters.map(|it| it.lint(assembly, siblings));
    // The long way is more work, so it may be alone in running out of it.
    if !long.gaps.keys().any(|gap| matches!(gap, Gap::Limit(_))) {
        assert_eq!(format!("{short:#?}"), format!("{long:#?}"));
    }
}

fn check_excerpt(excerpt: &Excerpt, file: &[u8]) {
    let shown = Span::new(excerpt.offset, excerpt.bytes.len());
    assert_eq!(file.get(shown.start..shown.end), Some(&excerpt.bytes[..]), "{excerpt:#?}");
    assert!(excerpt.labels.iter().all(|label| shown.contains(label.span)), "{excerpt:#?}");
    assert!(excerpt.labels.is_sorted_by(|a, b| a.span.end <= b.span.start), "{excerpt:#?}");
}
