use std::fmt;

/// A bound on what untrusted input may ask for. Each lies far above what real files hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Limit {
    max: usize,
    unit: &'static str,
}

impl Limit {
    /// The size of an image's metadata.
    pub const METADATA_SIZE: Self = Self::new(256 << 20, "bytes of metadata");
    /// The stretch of an image that holds its method bodies.
    pub const CODE_SIZE: Self = Self::new(256 << 20, "bytes of method bodies");
    /// The length of an entry of the `#Strings` heap.
    pub const NAME_LENGTH: Self = Self::new(16 << 10, "bytes in a name");
    /// How deeply types nest in a signature or a type name, and values in an attribute.
    pub const DEPTH: Self = Self::new(256, "levels of nesting");
    /// The types in one signature or type name.
    pub const TYPES: Self = Self::new(1 << 18, "types in a signature or type name");
    /// The items of one attribute blob. A vector of primitives is two items, however long.
    pub const ITEMS: Self = Self::new(1 << 19, "items in an attribute blob");

    /// A limit of `max` of something. The `unit` is a plural, such as "bytes in a name".
    pub const fn new(max: usize, unit: &'static str) -> Self {
        Self { max, unit }
    }

    /// The largest amount that is accepted.
    pub const fn get(self) -> usize {
        self.max
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the limit of {} {}", self.max, self.unit)
    }
}
