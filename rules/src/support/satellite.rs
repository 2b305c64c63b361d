//! Satellite assemblies: the resources of another assembly for one culture, and no code.
//!
//! The compiler gives one the usual attributes of an assembly. A trimmer does not look inside, so
//! it removes their types from the framework. Loading a resource reads none of them.

use clrlint_engine::link::Linker;
use clrlint_engine::{Assembly, Cause, Diagnostic};
use clrlint_metadata::{TableId, Token};

/// `diagnostic`, which is about something that the file names and that is not there. In a
/// satellite assembly all of those make one warning.
pub(crate) fn tolerated_in_satellite(linker: &Linker<'_>, diagnostic: Diagnostic) -> Diagnostic {
    if !is_satellite(linker.subject()) {
        return diagnostic;
    }
    let cause = Cause::row(Token::new(TableId::Assembly, 1), "trimmed satellite");
    diagnostic.tolerated().explains(cause).help(
        "this is a satellite assembly, and its resources load all the same; trimming leaves such \
         attributes behind, so only the first is reported; suppress this, or publish fewer \
         languages with SatelliteResourceLanguages",
    )
}

fn is_satellite(assembly: &Assembly) -> bool {
    let metadata = assembly.metadata();
    // The one type is `<Module>`.
    metadata.row_count(TableId::TypeDef) <= 1
        && metadata.row_count(TableId::MethodDef) == 0
        && metadata.row_count(TableId::ExportedType) == 0
        && metadata.assembly().is_some_and(|row| row.culture().is_ok_and(|it| !it.is_empty()))
}
