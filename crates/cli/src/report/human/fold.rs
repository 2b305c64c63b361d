//! Keeps a fault that repeats from burying the others.

use clrlint_deployment::FilePath;
use clrlint_engine::{Finding, Severity};
use foldhash::{HashMap, HashSet};

use crate::report::Entry;

/// A fault with more findings than this is folded.
const MAX_UNFOLDED: usize = 10;
/// If one rule says more different things than this about one attribute, they have one cause,
/// such as an obfuscator that renamed every type.
const MAX_VARIANTS: usize = 100;
/// The findings of a folded fault that are still shown.
const EXAMPLES: usize = 3;

pub(super) enum Item<'a> {
    Shown(&'a Entry<'a>),
    Folded(Folded<'a>),
}

/// The findings of one fault that are not shown.
pub(super) struct Folded<'a> {
    pub example: &'a Finding,
    pub first_path: &'a FilePath,
    pub findings: usize,
    pub files: usize,
}

/// What findings have in common if they differ only in where they are.
#[derive(PartialEq, Eq, Hash)]
struct Fault<'a> {
    rule: &'static str,
    severity: Severity,
    attribute: Option<&'a str>,
    predicate: &'a str,
}

impl<'a> Fault<'a> {
    fn kind(&self) -> Self {
        Self { predicate: "", ..*self }
    }

    fn of(finding: &'a Finding) -> Self {
        let Finding { rule, severity, attribute, target, message, .. } = finding;
        // The name of a short target may also occur in that of the attribute, which comes first.
        let sentence = message.split_once("] on ").map_or(&**message, |(_, rest)| rest);
        let after_target = target.as_deref().and_then(|target| sentence.split_once(target));
        let predicate = after_target.map_or(sentence, |(_, predicate)| predicate);
        Self { rule: rule.name, severity: *severity, attribute: attribute.as_deref(), predicate }
    }
}

/// The findings in their order, except that the examples of a folded fault stand together, and
/// are followed by a count of the rest.
pub(super) fn fold<'a>(entries: &'a [Entry<'a>]) -> impl Iterator<Item = Item<'a>> {
    let entries: Vec<_> = entries.iter().map(|entry| (Fault::of(entry.finding), entry)).collect();
    let mut variants = HashMap::<_, HashSet<_>>::default();
    for (fault, _) in &entries {
        variants.entry(fault.kind()).or_default().insert(fault.predicate);
    }
    let mut faults = HashMap::<_, Vec<_>>::default();
    for (position, (fault, entry)) in entries.into_iter().enumerate() {
        let is_varied = variants[&fault.kind()].len() > MAX_VARIANTS;
        faults
            .entry(if is_varied { fault.kind() } else { fault })
            .or_default()
            .push((position, entry));
    }
    let mut items = Vec::new();
    for group in faults.into_values() {
        if group.len() <= MAX_UNFOLDED {
            items.extend(group.iter().map(|&(at, entry)| (at, Item::Shown(entry))));
            continue;
        }
        let (examples, rest) = group.split_at(EXAMPLES);
        let (at, example, first_path) = (examples[0].0, examples[0].1.finding, rest[0].1.path);
        let files = rest.chunk_by(|left, right| left.1.path == right.1.path).count();
        items.extend(examples.iter().map(|&(_, entry)| (at, Item::Shown(entry))));
        items.push((at, Item::Folded(Folded { example, first_path, findings: rest.len(), files })));
    }
    items.sort_by_key(|&(position, _)| position);
    items.into_iter().map(|(_, item)| item)
}
