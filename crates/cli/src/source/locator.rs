//! Chooses the sequence point, or failing that the document, that a finding belongs to.

use std::rc::Rc;
use std::sync::Arc;

use clrlint_engine::{Finding, Use};
use clrlint_metadata::pdb::{Document, DocumentId, Pdb, SequencePoint, TextRange};
use clrlint_metadata::tables::MethodDef;
use clrlint_metadata::{ErrorKind, Limit, Metadata, Result, Span, TableId, Token};
use foldhash::HashMap;

use super::declaration::Declaration;
use super::type_documents::TypeDocuments;
use super::{Place, Role, Statement};

/// Any number of rows can share one long blob, so the size of a PDB does not bound the work.
const WORK: Limit = Limit::new(16 << 20, "bytes of sequence points and names");

/// The place of each of `findings`. One damaged part discredits the whole PDB.
pub(super) fn place(
    metadata: &Metadata<'_>,
    pdb: &Pdb<'_>,
    findings: &[Finding],
) -> Result<Vec<Option<Place>>> {
    let mut locator = Locator {
        metadata,
        pdb,
        budget: Budget(WORK.get()),
        state_machines: pdb.state_machines().map(|it| (it.kickoff, it.move_next)).collect(),
        methods: HashMap::default(),
        documents: HashMap::default(),
        types: None,
        locals: None,
    };
    findings.iter().map(|finding| locator.place(finding)).collect()
}

/// The bytes of blobs that may still be decoded.
pub(super) struct Budget(usize);

impl Budget {
    pub(super) fn spend(&mut self, bytes: usize) -> Result<()> {
        self.0 = self.0.checked_sub(bytes).ok_or(ErrorKind::Limit(WORK).at(Span::default()))?;
        Ok(())
    }
}

/// A sequence point that is not hidden.
#[derive(Clone, Copy)]
struct Point {
    il_offset: u32,
    /// Where the next point starts, be it hidden or not.
    il_end: u32,
    document: DocumentId,
    range: TextRange,
}

struct Locator<'a> {
    metadata: &'a Metadata<'a>,
    pdb: &'a Pdb<'a>,
    budget: Budget,
    /// From the method that starts each to the one that has its statements.
    state_machines: HashMap<Token, Token>,
    methods: HashMap<Token, Rc<[Point]>>,
    documents: HashMap<DocumentId, Arc<Document>>,
    types: Option<TypeDocuments>,
    /// For each signature of local variables, the first method that has it.
    locals: Option<HashMap<Token, Token>>,
}

impl Locator<'_> {
    fn place(&mut self, finding: &Finding) -> Result<Option<Place>> {
        let mut best = None;
        for &site in &finding.uses {
            best = best.into_iter().chain(self.point_of(site)?).min_by_key(|&(_, role)| role);
            if matches!(best, Some((_, Role::Use))) {
                break;
            }
        }
        if let Some((point, role)) = best {
            return self.at(point, role).map(Some);
        }
        let users = finding.uses.iter().map(|site| site.method);
        for token in
            finding.token.into_iter().chain(users).chain(finding.dependents.iter().copied())
        {
            if let Some(place) = self.place_of_row(token)? {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }

    /// As in a stack trace, an instruction of no statement counts as part of the one before.
    fn point_of(&mut self, site: Use) -> Result<Option<(Point, Role)>> {
        let points = self.points(site.method)?;
        let before = &points[..points.partition_point(|point| point.il_offset <= site.offset)];
        let role =
            |point: &Point| if site.offset < point.il_end { Role::Use } else { Role::BeforeUse };
        Ok(before.last().map(|point| (*point, role(point))))
    }

    fn place_of_row(&mut self, token: Token) -> Result<Option<Place>> {
        let token = match token.table() {
            TableId::StandAloneSig => self.method_with_locals(token)?.unwrap_or(token),
            _ => token,
        };
        let Some(Declaration { methods, class }) =
            self.metadata.row(token).and_then(Declaration::of)
        else {
            return Ok(None);
        };
        let mut openings = Vec::new();
        for method in methods {
            openings.extend(self.opening(method.token())?);
        }
        if let Some(&point) = openings.iter().min_by_key(|point| (point.document, point.range)) {
            return self.at(point, Role::Opening).map(Some);
        }
        let Some(class) = class else { return Ok(None) };
        let types = match &mut self.types {
            Some(types) => types,
            none => none.insert(TypeDocuments::read(self.metadata, self.pdb, &mut self.budget)?),
        };
        let Some(document) = types.sole_document(class) else { return Ok(None) };
        let assumes_one_part = !types.knows_parts_without_code;
        Ok(Some(Place { document: self.document(document)?, statement: None, assumes_one_part }))
    }

    fn opening(&mut self, method: Token) -> Result<Option<Point>> {
        let body = self.state_machines.get(&method).copied().unwrap_or(method);
        Ok(self.points(body)?.first().copied())
    }

    fn method_with_locals(&mut self, signature: Token) -> Result<Option<Token>> {
        if self.locals.is_none() {
            let mut locals = HashMap::default();
            for method in self.metadata.rows().map(MethodDef::token).rev() {
                locals.extend(self.pdb.sequence_points(method)?.locals().map(|it| (it, method)));
            }
            self.locals = Some(locals);
        }
        Ok(self.locals.as_ref().and_then(|locals| locals.get(&signature).copied()))
    }

    fn at(&mut self, Point { document, mut range, .. }: Point, role: Role) -> Result<Place> {
        // An assembler that is given a line without columns writes 0 for them.
        for position in [&mut range.start, &mut range.end] {
            position.column = position.column.max(1);
        }
        let statement = Some(Statement { range, role });
        Ok(Place { document: self.document(document)?, statement, assumes_one_part: false })
    }

    fn points(&mut self, method: Token) -> Result<Rc<[Point]>> {
        if let Some(points) = self.methods.get(&method) {
            return Ok(Rc::clone(points));
        }
        let encoded = self.pdb.sequence_points(method)?;
        self.budget.spend(encoded.encoded_len())?;
        let mut points: Vec<Point> = Vec::new();
        for point in encoded {
            let SequencePoint { il_offset, document, range, .. } = point?;
            if let Some(last) = points.last_mut() {
                last.il_end = last.il_end.min(il_offset);
            }
            let range = range.filter(|range| range.start.line > 0);
            points.extend(range.map(|range| Point {
                il_offset,
                il_end: u32::MAX,
                document,
                range,
            }));
        }
        Ok(Rc::clone(self.methods.entry(method).or_insert(points.into())))
    }

    fn document(&mut self, id: DocumentId) -> Result<Arc<Document>> {
        if let Some(document) = self.documents.get(&id) {
            return Ok(Arc::clone(document));
        }
        let document = self.pdb.document(id)?;
        self.budget.spend(document.name.len())?;
        Ok(Arc::clone(self.documents.entry(id).or_insert(document.into())))
    }
}
