//! A short cut for the attributes of a core library: each is checked once for all the files of a
//! run, as most of any file's constructors are the same few dozen.
//!
//! Only "nothing to say" is shared, so every finding comes from the long way. It is worked out
//! [in isolation](Linker::in_isolation), which makes it the same whichever file gets there first.

use std::hash::Hash;
use std::sync::{PoisonError, RwLock};

use clrlint_metadata::Bytes;
use clrlint_metadata::tables::{
    Access, CustomAttribute, CustomAttributeType, MemberRef, Visibility,
};

use super::constructors::Bound;
use super::values::{self, Decoder};
use crate::link::{CoreConstructor, Linker};
use crate::subject::{Constructor, Plain};
use crate::{Linter, Map};

/// Longer values seldom occur in two files.
const MAX_VALUE_LEN: usize = 128;

/// What has been found clean, and what not.
#[derive(Debug, Default)]
pub(crate) struct Shared {
    /// For each that is clean, its plain values.
    constructors: Memo<CoreConstructor, Option<Plain>>,
    /// Whether each value that has named arguments is clean.
    values: Memo<(CoreConstructor, Box<[u8]>), bool>,
}

impl Shared {
    /// If the constructor of `row` and its value `blob` are clean in any file, the other values of
    /// that constructor that are.
    pub(super) fn pass<'a>(
        &self,
        linter: &Linter,
        linker: &'a Linker<'a>,
        row: CustomAttribute<'a>,
        blob: Bytes<'a>,
    ) -> Option<Plain> {
        let Ok(CustomAttributeType::MemberRef(member)) = row.constructor() else { return None };
        let key = linker.core_constructor(member)?;
        let trial = Trial { linter, linker, member, row };
        let plain = self.constructors.get(key, || trial.constructor())?;
        let is_clean = match plain.after_arguments(blob.as_slice())? {
            [0x00, 0x00] => true,
            _ if blob.len() > MAX_VALUE_LEN => false,
            _ => self.values.get((key, blob.as_slice().into()), || trial.value().unwrap_or(false)),
        };
        is_clean.then_some(plain)
    }
}

/// The long way for one row, in isolation.
struct Trial<'t, 'a> {
    linter: &'t Linter,
    linker: &'a Linker<'a>,
    member: MemberRef<'a>,
    row: CustomAttribute<'a>,
}

impl Trial<'_, '_> {
    fn constructor(&self) -> Option<Plain> {
        self.linker.in_isolation(self.member, |linker| {
            let row = linker.subject().metadata().get(self.row.token().number())?;
            let bound = Bound::check(self.linter, linker, row);
            let is_open_to_all = is_public(bound.constructor.as_ref()?);
            bound.plain(self.linter).filter(|_| is_open_to_all && bound.is_clean())
        })?
    }

    fn value(&self) -> Option<bool> {
        self.linker.in_isolation(self.member, |linker| {
            let row = linker.subject().metadata().get(self.row.token().number())?;
            let constructor = Bound::check(self.linter, linker, row).constructor?;
            let (mut decoder, blob) = (Decoder::new(linker, self.linter.strict), row.value().ok()?);
            Some(
                values::check_attribute(self.linter, &mut decoder, row, &constructor, blob)
                    .is_none(),
            )
        })?
    }
}

/// Any other constructor may be open to one file and closed to the next.
fn is_public(constructor: &Constructor<'_>) -> bool {
    const PUBLIC: Visibility = Visibility::TopLevel(Access::Public);
    constructor.class().definition().is_ok_and(|class| class.row().visibility() == PUBLIC)
        && matches!(constructor.definition(), Ok(Some(method)) if method.access() == Access::Public)
}

/// The values of a function, for all threads. It starts afresh when it is full.
#[derive(Debug)]
struct Memo<K, V>(RwLock<Map<K, V>>);

impl<K: Eq + Hash, V: Copy> Memo<K, V> {
    /// Enough for a dozen core libraries at a time.
    const CAPACITY: usize = 3500;

    fn get(&self, key: K, compute: impl FnOnce() -> V) -> V {
        let known = self.0.read().unwrap_or_else(PoisonError::into_inner).get(&key).copied();
        known.unwrap_or_else(|| {
            let value = compute();
            let mut map = self.0.write().unwrap_or_else(PoisonError::into_inner);
            if map.len() >= Self::CAPACITY {
                map.clear();
            }
            map.insert(key, value);
            value
        })
    }
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(RwLock::default())
    }
}
