//! Which file declares a type. A PDB has no line for one, but its methods give the file away.

use std::iter;

use clrlint_metadata::pdb::{DocumentId, Pdb};
use clrlint_metadata::tables::{MethodDef, TypeDef};
use clrlint_metadata::{Metadata, Result, Token};
use foldhash::HashMap;

use super::locator::Budget;

/// Deeper than this, types are nested in a circle or by a generator.
const MAX_NESTING: usize = 32;

#[derive(Default)]
pub(super) struct TypeDocuments {
    /// For each type that has any text: its document, or `None` if it has several.
    sole: HashMap<Token, Option<DocumentId>>,
    /// Older compilers leave no trace of the part of a partial type that has, say, only fields.
    pub(super) knows_parts_without_code: bool,
}

impl TypeDocuments {
    pub(super) fn read(
        metadata: &Metadata<'_>,
        pdb: &Pdb<'_>,
        budget: &mut Budget,
    ) -> Result<Self> {
        let mut types = Self::default();
        for method in metadata.rows::<MethodDef<'_>>() {
            let points = pdb.sequence_points(method.token())?;
            let Some(class) = method.declaring_type() else { continue };
            if let Some(document) = points.sole_document() {
                types.add(class, document);
                continue;
            }
            budget.spend(points.encoded_len())?;
            for point in points {
                types.add(class, point?.document);
            }
        }
        for entry in pdb.type_documents() {
            let (token, documents) = entry?;
            types.knows_parts_without_code = true;
            let Some(class) = metadata.get(token.number()) else { continue };
            for document in documents {
                budget.spend(1)?;
                types.add(class, document?);
            }
        }
        Ok(types)
    }

    /// `None` for a partial type, since the PDB does not tell which part is meant.
    pub(super) fn sole_document(&self, class: TypeDef<'_>) -> Option<DocumentId> {
        *outwards(class).find_map(|class| self.sole.get(&class.token()))?
    }

    /// Text that lies inside a type lies inside those around it.
    fn add(&mut self, class: TypeDef<'_>, document: DocumentId) {
        if self.sole.get(&class.token()) == Some(&Some(document)) {
            return;
        }
        for class in outwards(class) {
            let sole = self.sole.entry(class.token()).or_insert(Some(document));
            *sole = sole.filter(|&known| known == document);
        }
    }
}

/// `class`, and the types that it is nested in.
fn outwards(class: TypeDef<'_>) -> impl Iterator<Item = TypeDef<'_>> {
    iter::successors(Some(class), |class| class.enclosing_type().ok()?).take(MAX_NESTING)
}
