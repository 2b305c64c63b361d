//! The state of one file's resolution: its references, its caches and its budget of work.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use clrlint_metadata::signature::Signature;
use clrlint_metadata::{Error, ErrorKind, Limit, Span, TableId, Token, Version};
use elsa::FrozenVec;

use crate::assemblies::Scope;
use crate::assignability::SupertypeCache;
use crate::constraints::ConstraintCache;
use crate::dependencies::Dependencies;
use crate::instructions::Bodies;
use crate::layout::Layouts;
use crate::member_refs::Referents;
use crate::name_index::NameIndex;
use crate::row_cache::RowCache;
use crate::slots::SlotCache;
use crate::users::Mentions;
use crate::{Assembly, Class, Gap, Map, Miss, References, Runtime, Type};

/// Resolves names for one file that is being checked, and remembers the answers.
pub struct Linker<'a> {
    pub(crate) subject: &'a Assembly,
    pub(crate) references: &'a dyn References,
    /// Keeps every assembly that was handed to us alive for `'a`.
    pinned: &'a FrozenVec<Arc<Assembly>>,
    pub(crate) assemblies: RefCell<Map<(String, Option<Version>), Found<'a>>>,
    pub(crate) assembly_refs: RowCache<Found<'a>>,
    pub(crate) type_refs: RowCache<Type<'a>>,
    /// Those that were resolved without arguments.
    pub(crate) type_specs: RowCache<Type<'a>>,
    pub(crate) type_names: RefCell<Map<&'a [u8], Option<Type<'a>>>>,
    pub(crate) classes: RefCell<Map<Token, Rc<Class<'a>>>>,
    pub(crate) supertypes: SupertypeCache<'a>,
    pub(crate) layouts: Layouts<'a>,
    pub(crate) dependencies: Dependencies<'a>,
    pub(crate) signatures: RefCell<Map<(usize, usize), Rc<Signature>>>,
    pub(crate) referents: Referents<'a>,
    pub(crate) member_names: Cache<(RowKey, TableId), Arc<NameIndex>>,
    pub(crate) ancestors: Cache<(RowKey, RowKey), bool>,
    pub(crate) bodies: OnceCell<Result<Bodies, Gap>>,
    pub(crate) mentions: OnceCell<Result<Mentions, Gap>>,
    pub(crate) runtime: OnceCell<Runtime>,
    pub(crate) core_library: OnceCell<Result<Scope<'a>, Gap>>,
    pub(crate) windows_metadata: OnceCell<Vec<&'a Assembly>>,
    pub(crate) neighbours: OnceCell<Vec<&'a Assembly>>,
    pub(crate) slots: SlotCache<'a>,
    pub(crate) constraints: ConstraintCache<'a>,
    /// What could not be read in the subject itself.
    damage: RefCell<BTreeMap<Span, Error>>,
    work: Budget,
    pub(crate) suggestions: Budget,
}

type Cache<K, V> = RefCell<Map<K, Result<V, Gap>>>;
type Found<'a> = Result<Scope<'a>, Miss<'a>>;

/// A row of some assembly: the assembly's address, and the row's number.
pub(crate) type RowKey = (usize, u32);

pub(crate) fn row_key(assembly: &Assembly, token: Token) -> RowKey {
    (std::ptr::from_ref(assembly).addr(), token.number())
}

/// Runs `job` with a linker for `subject`.
pub fn with_linker<T>(
    subject: &Assembly,
    references: &dyn References,
    job: impl for<'a> FnOnce(&'a Linker<'a>) -> T,
) -> T {
    // Real files take less than one step for each byte of metadata.
    let steps = (1 << 25) + 16 * subject.metadata().bytes().len();
    let pinned = FrozenVec::new();
    job(&Linker::new(subject, references, &pinned, steps))
}

impl<'a> Linker<'a> {
    pub(crate) fn new(
        subject: &'a Assembly,
        references: &'a dyn References,
        pinned: &'a FrozenVec<Arc<Assembly>>,
        steps: usize,
    ) -> Self {
        Self {
            subject,
            references,
            pinned,
            assemblies: RefCell::default(),
            assembly_refs: RowCache::default(),
            type_refs: RowCache::default(),
            type_specs: RowCache::default(),
            type_names: RefCell::default(),
            classes: RefCell::default(),
            supertypes: SupertypeCache::default(),
            layouts: Layouts::default(),
            dependencies: Dependencies::default(),
            signatures: RefCell::default(),
            referents: Referents::default(),
            member_names: RefCell::default(),
            ancestors: RefCell::default(),
            bodies: OnceCell::new(),
            mentions: OnceCell::new(),
            runtime: OnceCell::new(),
            core_library: OnceCell::new(),
            windows_metadata: OnceCell::new(),
            neighbours: OnceCell::new(),
            slots: SlotCache::default(),
            constraints: ConstraintCache::default(),
            damage: RefCell::default(),
            work: Budget::new(Limit::new(steps, "steps of work on a file of this size")),
            suggestions: Budget::new(Limit::new(1 << 21, "names compared for suggestions")),
        }
    }

    /// The assembly that is being checked.
    pub fn subject(&self) -> &'a Assembly {
        self.subject
    }

    /// Pays for work whose amount the input controls. A step is some tens of nanoseconds.
    ///
    /// Rows can share one large structure in countless ways, and no cache catches them all. The
    /// budget grows with the file, so it keeps the cost of any file linear; running out of it is
    /// reported.
    #[inline]
    pub fn spend(&self, steps: usize) -> Result<(), Gap> {
        if self.work.take(steps) { Ok(()) } else { Err(self.exceeded(self.work.limit)) }
    }

    /// Passes on what was read from `assembly`. A failure in the subject is also reported.
    #[inline]
    pub fn read<T>(&self, assembly: &Assembly, result: Result<T, Error>) -> Result<T, Gap> {
        result.map_err(|error| self.unreadable(assembly, error))
    }

    /// The gap that `error`, met in `assembly`, leaves. An error in the subject is also reported.
    #[cold]
    pub fn unreadable(&self, assembly: &Assembly, error: Error) -> Gap {
        if !self.is_subject(assembly) {
            return Gap::Unreadable(assembly.shared_name());
        }
        self.damage.borrow_mut().entry(error.span()).or_insert(error);
        match error.kind() {
            ErrorKind::Limit(limit) => Gap::Limit(limit),
            _ => Gap::Fault,
        }
    }

    /// Reports a limit that concerns no bytes in particular.
    #[cold]
    pub fn exceeded(&self, limit: Limit) -> Gap {
        let root = self.subject.metadata().bytes().span();
        self.unreadable(
            self.subject,
            ErrorKind::Limit(limit).at(Span::new(root.start, 4).within(root)),
        )
    }

    /// What could not be read in the subject since this was last asked, in the order of the file.
    pub fn take_damage(&self) -> impl Iterator<Item = Error> + use<> {
        self.damage.take().into_values()
    }

    pub(crate) fn is_subject(&self, assembly: &Assembly) -> bool {
        std::ptr::eq(assembly, self.subject)
    }

    pub(crate) fn pin(&self, assembly: Arc<Assembly>) -> &'a Assembly {
        self.pinned.push_get(assembly)
    }
}

impl fmt::Debug for Linker<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Linker").field("subject", self.subject).finish_non_exhaustive()
    }
}

/// Looks `key` up, or computes and stores its value. `compute` may use the same cache.
pub(crate) fn cached<K: std::hash::Hash + Eq, V: Clone>(
    cache: &RefCell<Map<K, V>>,
    key: K,
    compute: impl FnOnce() -> V,
) -> V {
    if let Some(known) = cache.borrow().get(&key) {
        return known.clone();
    }
    let value = compute();
    cache.borrow_mut().insert(key, value.clone());
    value
}

pub(crate) struct Budget {
    limit: Limit,
    used: Cell<usize>,
}

impl Budget {
    const fn new(limit: Limit) -> Self {
        Self { limit, used: Cell::new(0) }
    }

    #[inline]
    pub(crate) fn take(&self, amount: usize) -> bool {
        self.used.set(self.used.get().saturating_add(amount));
        self.used.get() <= self.limit.get()
    }
}
