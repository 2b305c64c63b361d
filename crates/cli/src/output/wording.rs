//! Phrases that several reports share.

/// `1 assembly`, `1,024 assemblies`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    let number = grouped(count);
    match noun.strip_suffix('y') {
        _ if count == 1 => format!("{number} {noun}"),
        Some(stem) => format!("{number} {stem}ies"),
        None => format!("{number} {noun}s"),
    }
}

/// `1,078,359`.
pub(crate) fn grouped(number: usize) -> String {
    match (number / 1000, number % 1000) {
        (0, units) => units.to_string(),
        (thousands, units) => format!("{},{units:03}", grouped(thousands)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts() {
        assert_eq!(counted(0, "error"), "0 errors");
        assert_eq!(counted(1, "assembly"), "1 assembly");
        assert_eq!(counted(1_003_059, "entry"), "1,003,059 entries");
    }
}
