//! Gathers the places that have one fault into one finding.

use std::collections::HashMap;

use clrlint_engine::Diagnostic;
use clrlint_metadata::{Span, Token};

use super::Fault;
use crate::support::causes;
use crate::wording::counted;

/// A finding lists no more than these.
const MAX_INSTRUCTIONS: usize = 32;

/// How a row depends on a type, from the gravest to the slightest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// The rules about attributes report it.
    Attribute,
    Base,
    Interface,
    Member,
    Instruction(u32),
    Local,
    /// The runtime loads a constraint without checking it. Only reflection does.
    Constraint,
    Unused,
}

/// A row that needs a faulty type, and the bytes that spell the type.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub(super) row: Token,
    pub(super) role: Role,
    pub(super) span: Span,
    pub(super) blob: Span,
}

#[derive(Default)]
pub(super) struct Findings {
    all: Vec<Finding>,
    by_problem: HashMap<(String, Option<Token>), usize>,
}

struct Finding {
    fault: Fault,
    gravest: Option<Site>,
    /// The rows that have the fault, some more than once.
    rows: Vec<Token>,
    instructions: Vec<(Token, u32)>,
}

impl Findings {
    /// The finding for `fault`. One that depends on type parameters holds only for their `owner`.
    pub(super) fn number_of(&mut self, fault: Fault, owner: Option<Token>) -> usize {
        *self.by_problem.entry((fault.problem.clone(), owner)).or_insert_with(|| {
            self.all.push(Finding {
                fault,
                gravest: None,
                rows: Vec::new(),
                instructions: Vec::new(),
            });
            self.all.len() - 1
        })
    }

    pub(super) fn add(&mut self, number: usize, site: Site) {
        let finding = &mut self.all[number];
        let rank = |role| if let Role::Instruction(_) = role { Role::Instruction(0) } else { role };
        if finding.gravest.is_none_or(|gravest| rank(site.role) < rank(gravest.role)) {
            finding.gravest = Some(site);
        }
        if site.role != Role::Unused && finding.rows.last() != Some(&site.row) {
            finding.rows.push(site.row);
        }
        if let Role::Instruction(offset) = site.role
            && finding.instructions.len() < MAX_INSTRUCTIONS
        {
            finding.instructions.push((site.row, offset));
        }
    }

    pub(super) fn into_diagnostics(self) -> impl Iterator<Item = Diagnostic> {
        self.all.into_iter().filter_map(Finding::into_diagnostic)
    }
}

impl Finding {
    fn into_diagnostic(mut self) -> Option<Diagnostic> {
        let Fault { name, problem, label, mut help, is_tolerated, follows_from } = self.fault;
        let Site { row, role, span, blob } = self.gravest?;
        self.rows.sort_unstable();
        self.rows.dedup();
        let opening = match role {
            Role::Attribute => return None,
            Role::Base if span == blob => format!("derives from {name}"),
            Role::Interface if span == blob => format!("implements {name}"),
            Role::Base => format!("has a base type that needs {name}"),
            Role::Interface => format!("has an interface that needs {name}"),
            Role::Member | Role::Instruction(_) => format!("uses {name}"),
            Role::Local => format!("has a local variable that needs {name}"),
            Role::Constraint => format!("has a constraint that needs {name}"),
            Role::Unused => format!("needs {name}"),
        };
        if self.rows.len() > 1 {
            help = format!(
                "{help}. The same fault is in {}",
                counted(self.rows.len() - 1, "other place")
            );
        }
        let diagnostic = Diagnostic::new(span, format!("{opening}, but {problem}"));
        let diagnostic = diagnostic.on(row).within(blob).label(label).help(help);
        let diagnostic = follows_from.into_iter().fold(diagnostic, Diagnostic::follows_from);
        let diagnostic = self
            .instructions
            .into_iter()
            .fold(diagnostic, |it, (method, offset)| it.used_at(method, offset));
        Some(match role {
            _ if is_tolerated => diagnostic.tolerated(),
            Role::Base | Role::Interface => diagnostic.explains(causes::loading(row)),
            Role::Constraint => diagnostic.tolerated(),
            Role::Unused => {
                diagnostic.opening(format!("an unused {} row", row.table())).tolerated()
            }
            _ => diagnostic,
        })
    }
}
