//! Fixtures for the tests of this crate.

use clrlint_metadata::Metadata;

use crate::Assembly;

pub(crate) fn open(fixture: &clrlint_fixture::Assembly) -> Assembly {
    Assembly::new(Metadata::parse(&fixture.build()).unwrap().into_owned())
}
