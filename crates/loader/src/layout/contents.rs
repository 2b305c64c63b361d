//! What the garbage collector takes each byte of a value for.

use std::rc::Rc;

use clrlint_metadata::Limit;

use super::{Layout, Traits};
use crate::Gap;

/// Real structs have a few. An inline array can have millions.
const MAX_RUNS: Limit = Limit::new(1024, "changes between references and other data in a struct");

/// What some bytes hold. Bytes that two fields share must hold the same for both.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Content {
    /// A reference to an object.
    Reference,
    /// A managed pointer, which is C#'s `ref`.
    ByRef,
    /// Anything that the garbage collector passes over.
    Data,
}

/// Bytes that all hold the same.
#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    pub(super) start: u64,
    pub(super) end: u64,
    pub(super) content: Content,
}

#[derive(Debug, Clone)]
pub(super) enum Contents {
    All(Content),
    /// In order. Bytes between them hold nothing, which only the padding of a ref struct does.
    Mixed(Rc<[Run]>),
    TooMixed,
}

impl Contents {
    /// Those of a value of `size` bytes that holds these parts at these offsets.
    pub(super) fn of<'l>(
        parts: impl Iterator<Item = (u64, &'l Layout)>,
        size: u64,
        traits: Traits,
    ) -> Self {
        if !traits.intersects(Traits::HAS_REFERENCE | Traits::BY_REF_LIKE) {
            return Self::All(Content::Data);
        }
        let pads = !traits.contains(Traits::BY_REF_LIKE);
        let mut given = Vec::new();
        for (offset, part) in parts {
            match part.runs(offset) {
                Ok(runs) if given.len() <= MAX_RUNS.get() => given.extend(runs),
                _ => return Self::TooMixed,
            }
        }
        given.sort_by_key(|run| run.start);
        // An empty run at the end has the bytes before it padded like any others.
        given.push(Run { start: size, end: size, content: Content::Data });
        let mut runs: Vec<Run> = Vec::new();
        for run in given {
            let start = runs.last().map_or(0, |last| last.end);
            let padding = pads.then_some(Run { start, end: run.start, content: Content::Data });
            for run in padding.into_iter().chain([run]).filter(|run| run.start < run.end) {
                match runs.last_mut() {
                    Some(last) if last.content == run.content && last.end >= run.start => {
                        last.end = last.end.max(run.end);
                    }
                    _ => runs.push(run),
                }
            }
        }
        match runs[..] {
            [Run { start: 0, end, content }] if end == size => Self::All(content),
            _ if runs.len() > MAX_RUNS.get() => Self::TooMixed,
            _ => Self::Mixed(runs.into()),
        }
    }

    /// What it takes to copy them.
    pub(super) fn cost(&self) -> usize {
        match self {
            Self::All(_) => 1,
            Self::Mixed(runs) => runs.len(),
            Self::TooMixed => MAX_RUNS.get(),
        }
    }
}

impl Layout {
    /// The runs of a value that lies at `offset`.
    pub(super) fn runs(&self, offset: u64) -> Result<impl Iterator<Item = Run>, Gap> {
        let (whole, parts) = match &self.contents {
            &Contents::All(content) => (Some(Run { start: 0, end: self.size, content }), &[][..]),
            Contents::Mixed(runs) => (None, &runs[..]),
            Contents::TooMixed => return Err(Gap::Limit(MAX_RUNS)),
        };
        let shift = move |run: Run| Run { start: run.start + offset, end: run.end + offset, ..run };
        Ok(whole.into_iter().chain(parts.iter().copied()).map(shift))
    }

    /// The layout of `count` such values in a row.
    pub(super) fn repeated(&self, count: u64) -> Self {
        let size = self.size * count;
        let contents = match self.contents {
            Contents::Mixed(_) => {
                Contents::of((0..count).map(|index| (index * self.size, self)), size, self.traits)
            }
            _ => self.contents.clone(),
        };
        Self { size, contents, ..*self }
    }
}

/// The first byte about which two of `runs` disagree, and those two, the one with a reference first.
pub(super) fn first_conflict<T: Copy>(mut runs: Vec<(Run, T)>) -> Option<(u64, [(Run, T); 2])> {
    runs.sort_by_key(|(run, _)| run.start);
    // For each content, the run so far that reaches furthest.
    let mut furthest: [Option<(Run, T)>; 3] = [None; 3];
    for (run, owner) in runs {
        let mut earlier = furthest.iter().flatten();
        if let Some(&other) =
            earlier.find(|(it, _)| it.content != run.content && it.end > run.start)
        {
            let mut pair = [other, (run, owner)];
            pair.sort_by_key(|(run, _)| run.content);
            return Some((run.start, pair));
        }
        let same = &mut furthest[run.content as usize];
        if same.is_none_or(|(other, _)| other.end < run.end) {
            *same = Some((run, owner));
        }
    }
    None
}
