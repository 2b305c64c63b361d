//! The built-in rules of clrlint.
