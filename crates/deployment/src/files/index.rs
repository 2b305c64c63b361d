//! Finds files by the name of the assembly that they probably hold.

use std::sync::Arc;

use foldhash::HashMap;

use super::File;
use crate::kind::Kind;

/// Files by their stem, in any letter case. Those with one stem stay in the order given.
#[derive(Debug, Default)]
pub(crate) struct Index {
    exact: HashMap<String, Vec<Arc<File>>>,
    /// Under names that a tool may have disguised.
    disguised: HashMap<String, Vec<Arc<File>>>,
}

impl Index {
    pub(crate) fn new<'a>(files: impl IntoIterator<Item = &'a Arc<File>>) -> Self {
        let mut index = Self::default();
        for file in files {
            if file.kind.may_be_image() {
                let stem = file.stem();
                let unescaped = || unescape(&stem).filter(|_| !file.path.entries.is_empty());
                if let Some(name) = in_android_guise(&stem, file.kind)
                    .or_else(|| without_fingerprint(&stem))
                    .or_else(unescaped)
                {
                    index.disguised.entry(name.to_lowercase()).or_default().push(Arc::clone(file));
                }
                index.insert(&stem, file);
            }
        }
        index
    }

    pub(crate) fn insert(&mut self, name: &str, file: &Arc<File>) {
        self.exact.entry(name.to_lowercase()).or_default().push(Arc::clone(file));
    }

    /// The files for `name`, which is in lower case.
    pub(crate) fn get(&self, name: &str) -> &[Arc<File>] {
        self.exact.get(name).or_else(|| self.disguised.get(name)).map_or(&[], Vec::as_slice)
    }
}

/// Android has `A` as `lib_A.dll.so`.
fn in_android_guise(stem: &str, kind: Kind) -> Option<String> {
    stem.strip_prefix("lib_").filter(|_| kind == Kind::AndroidLibrary).map(str::to_owned)
}

/// Blazor publishes `A` as `A.qp4b0cp8qy.wasm`, with ten digits of base 36.
fn without_fingerprint(stem: &str) -> Option<String> {
    let (name, fingerprint) = stem.rsplit_once('.')?;
    let is_digit = |byte: u8| byte.is_ascii_digit() || byte.is_ascii_lowercase();
    (fingerprint.len() == 10 && fingerprint.bytes().all(is_digit)).then(|| name.to_owned())
}

/// NuGet and VSIX packages write `My Lib` as `My%20Lib`.
fn unescape(stem: &str) -> Option<String> {
    let (head, escaped) = stem.split_once('%')?;
    let mut bytes = head.as_bytes().to_vec();
    for part in escaped.split('%') {
        let (digits, rest) = part.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_disguised_name_yields_to_a_plain_one() {
        let names = ["A.extensions.dll", "A.DLL", "B.qp4b0cp8qy.wasm", "C.Reflection.dll", "D.zip"];
        let index = Index::new(&names.map(|name| File::on_disk(name.into(), false)));
        let get = |name| index.get(name).iter().map(|it| it.path.to_string()).collect::<Vec<_>>();
        assert_eq!(get("a"), ["A.DLL"]);
        assert_eq!(get("a.extensions"), ["A.extensions.dll"]);
        assert_eq!(get("b"), ["B.qp4b0cp8qy.wasm"]);
        assert!(get("c").is_empty() && get("d").is_empty());
    }

    #[test]
    fn escapes_are_bytes_of_utf8() {
        assert_eq!(unescape("My%20Caf%C3%A9").unwrap(), "My Café");
        assert_eq!(["100%", "%zz", "%ff", "%aé"].map(unescape), [const { None }; 4]);
    }
}
