//! The method bodies of the subject and the rows that they name, read once for all who ask.

use std::mem;

use clrlint_metadata::body::{Code, Handler, MethodBody, Opcode, RawToken, Scanner};
use clrlint_metadata::tables::{List, MethodDef, TypeDef};
use clrlint_metadata::{Metadata, TableId, Token};

use crate::{Gap, Linker};

/// An instruction whose token names a row that exists.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instruction {
    /// Where it starts, counted from the start of its method's code.
    pub offset: u32,
    /// What it does.
    pub opcode: Opcode,
    /// The row.
    pub token: Token,
}

/// The instructions of one method.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Body<'b, 'a> {
    /// The type that declares the method.
    pub owner: TypeDef<'a>,
    /// The method.
    pub method: MethodDef<'a>,
    /// Those of its instructions that name a row, in order.
    pub instructions: &'b [Instruction],
}

/// The rows that the body of one method names.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Outline<'b, 'a> {
    /// The method.
    pub method: MethodDef<'a>,
    /// Whether the body can be read, is aligned, [hangs together](Scanner::scan), and has only
    /// tokens that name a row or, after `ldstr`, a string literal. If not, the body itself must
    /// tell what is wrong.
    pub is_regular: bool,
    /// The row for its local variables.
    pub locals: Option<Token>,
    /// The rows of its catch clauses, in order.
    pub catches: &'b [Token],
    /// Those of its instructions that name a row, in order.
    pub instructions: &'b [Instruction],
}

#[derive(Default)]
pub(crate) struct Bodies {
    entries: Vec<Entry>,
    instructions: Vec<Instruction>,
    catches: Vec<Token>,
}

/// One body. Its instructions and catch clauses start where those of the one before end.
struct Entry {
    method: u32,
    /// The row of the type, or 0 if the method has none.
    owner: u32,
    is_regular: bool,
    locals: Option<Token>,
    instructions_end: usize,
    catches_end: usize,
}

/// Fills [`Bodies`] with the tokens of one body after another.
struct Reader<'a> {
    metadata: &'a Metadata<'a>,
    /// By the top byte of a token, its table and the number of rows there, if any.
    tables: [(TableId, u32); 256],
    scanner: Scanner,
    bodies: Bodies,
}

impl<'a> Reader<'a> {
    fn new(code: Code<'_>, metadata: &'a Metadata<'a>) -> Self {
        /// Room for this many in each method spares most files the growing of the list.
        const USUAL_TOKENS: usize = 10;
        const INSTRUCTION_LEN: usize = 5;
        let mut tables = [(TableId::Module, 0); 256];
        for &table in TableId::ALL {
            tables[table as usize] = (table, metadata.row_count(table));
        }
        let methods = metadata.row_count(TableId::MethodDef) as usize;
        let tokens = (methods * USUAL_TOKENS).min(code.bytes().len() / INSTRUCTION_LEN);
        let bodies = Bodies {
            entries: Vec::with_capacity(methods),
            instructions: Vec::with_capacity(tokens),
            catches: Vec::new(),
        };
        Self { metadata, tables, scanner: Scanner::default(), bodies }
    }

    /// Returns the row of the body's locals, and whether its code is regular.
    #[inline(never)]
    fn add(&mut self, body: &MethodBody<'_>) -> (Option<Token>, bool) {
        let Self { metadata, tables, scanner, bodies } = self;
        let row = |raw: RawToken| {
            let ((table, rows), number) = (tables[raw.value as usize >> 24], raw.value & 0xff_ffff);
            (number.wrapping_sub(1) < rows).then(|| Token::new(table, number))
        };
        let is_literal =
            |raw: RawToken| raw.user_string().is_some_and(|it| metadata.user_string(it).is_ok());
        let mut has_stray_token = false;
        let hangs_together = scanner.scan(body, |it| match row(it.operand) {
            Some(token) => {
                bodies.instructions.push(Instruction {
                    offset: it.offset,
                    opcode: it.opcode,
                    token,
                });
            }
            None => has_stray_token |= it.opcode != Opcode::LDSTR || !is_literal(it.operand),
        });
        for clause in body.clauses() {
            if let Handler::Catch(class) = clause.handler {
                has_stray_token |= row(class).is_none();
                bodies.catches.extend(row(class));
            }
        }
        let locals = body.locals().map(row);
        (locals.flatten(), hangs_together && !has_stray_token && locals != Some(None))
    }
}

impl<'a> Linker<'a> {
    /// The methods of the subject that have such instructions. There are none if the subject was
    /// opened without its code, and a body counts up to the first byte that cannot be read.
    pub fn bodies(&self) -> Result<impl Iterator<Item = Body<'_, 'a>>, Gap> {
        let (metadata, bodies) = (self.subject.metadata(), self.all_bodies()?);
        let mut start = 0;
        Ok(bodies.entries.iter().filter_map(move |entry| {
            let end = entry.instructions_end;
            let instructions = &bodies.instructions[mem::replace(&mut start, end)..end];
            let owner = metadata.get(entry.owner).filter(|_| !instructions.is_empty())?;
            Some(Body { owner, method: metadata.get(entry.method)?, instructions })
        }))
    }

    /// Each method of the subject that has the address of IL, whatever is found there. There are
    /// none if the subject was opened without its code.
    pub fn outlines(&self) -> Result<impl Iterator<Item = Outline<'_, 'a>>, Gap> {
        let (metadata, bodies) = (self.subject.metadata(), self.all_bodies()?);
        let mut starts = (0, 0);
        Ok(bodies.entries.iter().filter_map(move |entry| {
            let ends = (entry.instructions_end, entry.catches_end);
            let starts = mem::replace(&mut starts, ends);
            Some(Outline {
                method: metadata.get(entry.method)?,
                is_regular: entry.is_regular,
                locals: entry.locals,
                catches: bodies.catches.get(starts.1..ends.1)?,
                instructions: bodies.instructions.get(starts.0..ends.0)?,
            })
        }))
    }

    fn all_bodies(&self) -> Result<&Bodies, Gap> {
        self.bodies.get_or_init(|| self.read_bodies()).as_ref().map_err(Gap::clone)
    }

    fn read_bodies(&self) -> Result<Bodies, Gap> {
        let metadata = self.subject.metadata();
        let Some(code) = metadata.code() else { return Ok(Bodies::default()) };
        let mut reader = Reader::new(code, metadata);
        // Neighbours mostly have one owner: its row, and its methods.
        let mut owner = None::<(u32, List<'_, MethodDef<'_>>)>;
        for method in metadata.rows::<MethodDef<'_>>() {
            let (locals, is_regular) = match code.body(method) {
                Ok(None) => continue,
                Err(_) => (None, false),
                Ok(Some(body)) => {
                    // Any number of methods may share a body.
                    self.spend(body.size() / 2)?;
                    if !owner.as_ref().is_some_and(|(_, methods)| methods.holds(method)) {
                        owner =
                            method.declaring_type().map(|it| (it.token().number(), it.methods()));
                    }
                    let is_aligned = body.header().len() == 1 || method.rva().is_multiple_of(4);
                    let (locals, is_regular) = reader.add(&body);
                    (locals, is_regular && is_aligned)
                }
            };
            let bodies = &mut reader.bodies;
            bodies.entries.push(Entry {
                method: method.token().number(),
                owner: owner.as_ref().map_or(0, |&(row, _)| row),
                is_regular,
                locals,
                instructions_end: bodies.instructions.len(),
                catches_end: bodies.catches.len(),
            });
        }
        Ok(reader.bodies)
    }
}
