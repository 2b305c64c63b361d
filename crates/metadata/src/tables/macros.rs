//! The macros that turn the schema into types.

/// Declares every table: its [`TableId`](super::TableId), its layout and its row type.
///
/// A column is `method / CONSTANT: kind`. A table that rows of another are looked up in names the
/// column to search as `by CONSTANT`.
macro_rules! tables {
    ($(
        $(#[$doc:meta])*
        $table:ident = $number:literal $(by $key:ident)? { $($column:ident / $constant:ident: $kind:tt),+ $(,)? }
    )+) => {
        /// One of the metadata tables. The discriminant is its number.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(u8)]
        #[non_exhaustive]
        pub enum TableId {
            $($(#[$doc])* $table = $number,)+
        }

        impl TableId {
            /// Every table, in the order of their numbers, which have no gaps.
            pub const ALL: &[Self] = &[$(Self::$table),+];

            /// The table's name in the standard.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$table => stringify!($table),)+
                }
            }

            /// The name and kind of each column.
            pub(super) const fn columns(self) -> &'static [(&'static str, Kind)] {
                match self {
                    $(Self::$table => &[$((stringify!($column), column_of!(kind $kind))),+],)+
                }
            }

            /// For each column, whether it is a coded index that may be null.
            pub(super) const fn optional_columns(self) -> &'static [bool] {
                match self {
                    $(Self::$table => &[$(column_of!(optional $kind)),+],)+
                }
            }

            /// The position of the column that the table is searched by.
            pub(super) const fn key(self) -> Option<usize> {
                match self {
                    $($(Self::$table => Some($table::$key.position()),)?)+
                    _ => None,
                }
            }
        }

        #[expect(non_camel_case_types, reason = "the variants only number the columns")]
        mod position {
            $(pub(super) enum $table { $($column),+ })+
        }

        $(
            $(#[$doc])*
            #[derive(Debug, Clone, Copy, PartialEq, Eq)]
            pub struct $table<'m>(AnyRow<'m>);

            impl<'m> $table<'m> {
                $(
                    #[doc = concat!("The column that [`", stringify!($column), "`](Self::", stringify!($column), ") reads.")]
                    pub const $constant: Column<Self> = Column::new(position::$table::$column as usize);

                    #[doc = concat!("Reads the `", stringify!($column), "` column.")]
                    #[inline]
                    pub fn $column(self) -> column_of!(type $kind) {
                        column_of!(read $kind self.cell(Self::$constant))
                    }
                )+

                /// One cell of this row, as it stands.
                #[inline]
                pub fn cell(self, column: Column<Self>) -> Cell<'m> {
                    Row::cell(self, column)
                }

                /// The row's token.
                #[inline]
                pub const fn token(self) -> Token {
                    self.0.token()
                }

                /// The row's bytes in the file.
                pub fn span(self) -> Span {
                    self.0.span()
                }
            }

            impl<'m> Row<'m> for $table<'m> {
                const TABLE: TableId = TableId::$table;

                type In<'other> = $table<'other>;
            }

            impl<'m> Sealed<'m> for $table<'m> {
                #[inline]
                fn wrap(row: AnyRow<'m>) -> Self {
                    Self(row)
                }
            }

            impl<'m> From<$table<'m>> for AnyRow<'m> {
                #[inline]
                fn from(row: $table<'m>) -> Self {
                    row.0
                }
            }
        )+
    };
}

/// For each kind of column: its [`Kind`](super::cell::Kind), its Rust type, and how to read it.
macro_rules! column_of {
    (kind u16) => { Kind::U16 };
    (type u16) => { u16 };
    (read u16 $cell:expr) => { $cell.u16() };

    (kind u32) => { Kind::U32 };
    (type u32) => { u32 };
    (read u32 $cell:expr) => { $cell.raw() };

    (kind string) => { Kind::Heap(Heap::Strings) };
    (type string) => { Result<Text<'m>> };
    (read string $cell:expr) => { $cell.in_heap(Metadata::string) };

    (kind guid) => { Kind::Heap(Heap::Guid) };
    (type guid) => { Result<Bytes<'m>> };
    (read guid $cell:expr) => { $cell.in_heap(Metadata::guid) };

    (kind blob) => { Kind::Heap(Heap::Blob) };
    (type blob) => { Result<Bytes<'m>> };
    (read blob $cell:expr) => { $cell.in_heap(Metadata::blob) };

    (kind (row $table:ident)) => { Kind::Row(TableId::$table) };
    (type (row $table:ident)) => { Result<$table<'m>> };
    (read (row $table:ident) $cell:expr) => { $cell.row() };

    (kind (list $table:ident)) => { Kind::List(TableId::$table) };
    (type (list $table:ident)) => { List<'m, $table<'m>> };
    (read (list $table:ident) $cell:expr) => { List::starting_at($cell) };

    (kind (coded $index:ident)) => { Kind::Coded(&$index::CODING) };
    (type (coded $index:ident)) => { Result<$index<'m>> };
    (read (coded $index:ident) $cell:expr) => { $index::read($cell) };

    (kind (optional $index:ident)) => { column_of!(kind (coded $index)) };
    (type (optional $index:ident)) => { Result<Option<$index<'m>>> };
    (read (optional $index:ident) $cell:expr) => { $index::CODING.unless_null($cell).map($index::read).transpose() };

    (optional (optional $index:ident)) => { true };
    (optional $other:tt) => { false };
}

/// Declares the coded indexes: for each, its tag bits and an enum of the rows that it can name.
macro_rules! coded_indexes {
    ($($(#[$doc:meta])* $index:ident: $bits:literal bits { $($tag:literal => $table:ident),+ $(,)? })+) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum $index<'m> {
            $(#[doc = concat!("Tag ", $tag, ".")] $table($table<'m>),)+
        }

        impl<'m> $index<'m> {
            pub(super) const CODING: Coding = {
                let (mut tables, mut tags) = ([None; MAX_TAGS], [None; TableId::COUNT]);
                $(tables[$tag] = Some(TableId::$table);)+
                $(tags[TableId::$table as usize] = Some($tag);)+
                Coding { what: concat!("a ", stringify!($index), " tag"), tag_bits: $bits, tables, tags }
            };

            /// The row, if it is in one of this index's tables.
            #[inline]
            pub fn from_row(row: AnyRow<'m>) -> Option<Self> {
                match row.token().table() {
                    $(TableId::$table => Some(Self::$table(Sealed::wrap(row))),)+
                    _ => None,
                }
            }

            /// The token of the row.
            #[inline]
            pub fn token(self) -> Token {
                AnyRow::from(self).token()
            }

            #[inline]
            pub(super) fn read(cell: Cell<'m>) -> Result<Self> {
                Self::from_row(Self::CODING.row(cell)?).ok_or_else(|| Self::CODING.undefined_tag(cell))
            }
        }

        impl<'m> From<$index<'m>> for AnyRow<'m> {
            #[inline]
            fn from(index: $index<'m>) -> Self {
                match index {
                    $($index::$table(row) => row.into(),)+
                }
            }
        }
    )+};
}

pub(super) use {coded_indexes, column_of, tables};
