use std::fmt::{self, Write};

use clrlint_metadata::Text;

/// Long enough for the signatures that real compilers write.
const MAX_LEN: usize = 1024;

/// A string that refuses to grow past [`MAX_LEN`]. The refusal is an error, so it also ends the
/// walk over whatever is being printed, however large or circular that is.
#[derive(Debug)]
pub(crate) struct Bounded(String);

impl Bounded {
    /// What `write` writes, with an ellipsis if it was cut off.
    pub(crate) fn text(write: impl FnOnce(&mut Self) -> fmt::Result) -> String {
        let mut out = Self(String::new());
        if write(&mut out).is_err() {
            out.0.push('…');
        }
        out.0
    }

    pub(crate) fn list<T>(
        &mut self,
        [open, close]: [char; 2],
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> fmt::Result,
    ) -> fmt::Result {
        self.write_char(open)?;
        for (position, item) in items.into_iter().enumerate() {
            if position > 0 {
                self.write_str(", ")?;
            }
            write(self, item)?;
        }
        self.write_char(close)
    }

    /// The brackets of an array that is no vector.
    pub(crate) fn rank(&mut self, rank: u32) -> fmt::Result {
        self.write_str(if rank == 1 { "[*" } else { "[" })?;
        (1..rank).try_for_each(|_| self.write_char(','))?;
        self.write_char(']')
    }
}

impl Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let fitting = text.floor_char_boundary(MAX_LEN - self.0.len());
        self.0.push_str(&text[..fitting]);
        if fitting == text.len() { Ok(()) } else { Err(fmt::Error) }
    }
}

/// Text from a file, short enough to quote in a message.
pub fn clipped(text: Text<'_>) -> String {
    const MAX_BYTES: usize = 160;
    match text.as_slice().split_at_checked(MAX_BYTES) {
        Some((head, [_, ..])) => {
            format!("{}…", String::from_utf8_lossy(head).trim_end_matches('\u{fffd}'))
        }
        _ => text.to_string(),
    }
}
