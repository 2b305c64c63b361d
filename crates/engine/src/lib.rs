//! The rule engine of clrlint: plugins, reference resolution and findings.
