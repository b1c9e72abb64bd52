//! The files that a guest carries with it, in a custom section at the end of its component.
//!
//! The section is named `onset:pack`. It holds the length of an index, in four bytes with the lowest first; the index,
//! in JSON; and then each file's bytes, uncompressed and in the index's order.

use std::collections::BTreeMap;
use std::path::Path;

use onset_present::{Error, ErrorCode, Result};
use serde::{Deserialize, Serialize};

const SECTION: &[u8] = b"\x0aonset:pack";
const VERSION: u32 = 1;
const MOST_FILES: usize = 100_000;
const NAME_BYTES: usize = 1024;
/// A component's magic number, version and layer.
const HEADER_BYTES: usize = 8;

/// What is packed with a guest. Names are relative, with `/` between their parts.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Pack {
    /// What it reads as `/assets`, unless the operator names a folder.
    pub assets: BTreeMap<String, Vec<u8>>,
    /// What it reads at `/`: the sources that an interpreter runs.
    pub sources: BTreeMap<String, Vec<u8>>,
    /// The flags that its author says it needs. They grant nothing.
    pub asks: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Index {
    version: u32,
    /// Names and lengths.
    assets: Vec<(String, u64)>,
    sources: Vec<(String, u64)>,
    asks: Vec<String>,
}

fn refusal(message: String) -> Error {
    Error::new(ErrorCode::BadData, message)
}

/// A name must stay within its folder on every system.
fn check_name(name: &str) -> Result<()> {
    let is_plain = |part: &str| {
        !part.is_empty() && !part.ends_with(['.', ' ']) && !part.contains(|c: char| c.is_control() || "\\:".contains(c))
    };
    if name.len() > NAME_BYTES || !name.split('/').all(is_plain) {
        return Err(refusal(format!(
            "{name:.200?} can't be the name of a packed file: a name is relative, has no `\\` or `:`, and has no part \
             that ends in a dot or a space"
        )));
    }
    Ok(())
}

/// Takes a section from the start of `bytes`, and gives its id and contents. Wasm and postcard write numbers alike.
fn take_section<'a>(bytes: &mut &'a [u8]) -> Option<(u8, &'a [u8])> {
    let ((id, length), rest): ((u8, u32), _) = postcard::take_from_bytes(bytes).ok()?;
    let (contents, rest) = rest.split_at_checked(length as usize)?;
    *bytes = rest;
    Some((id, contents))
}

/// Parts a component from its pack's section, which is empty if it has none.
pub(crate) fn split(file: &[u8]) -> (&[u8], &[u8]) {
    let mut rest = file.get(HEADER_BYTES..).filter(|_| file.starts_with(b"\0asm")).unwrap_or_default();
    loop {
        let start = file.len() - rest.len();
        match take_section(&mut rest) {
            Some((0, contents)) if contents.starts_with(SECTION) => return file.split_at(start),
            Some(_) => {}
            None => return (file, &[]),
        }
    }
}

/// How many more bytes the last section of a binary component says that it has, if it says so.
pub(crate) fn missing_bytes(file: &[u8]) -> Option<usize> {
    let mut rest = file.get(HEADER_BYTES..).filter(|_| file.starts_with(b"\0asm"))?;
    while take_section(&mut rest).is_some() {}
    let ((_, length), contents): ((u8, u32), _) = postcard::take_from_bytes(rest).ok()?;
    (length as usize).checked_sub(contents.len())
}

impl Pack {
    /// Reads what [`split`] gave. Nothing is copied until every name and length has been checked.
    pub(crate) fn read(mut section: &[u8]) -> Result<Self> {
        if section.is_empty() {
            return Ok(Self::default());
        }
        let damaged = || refusal("its packed files are damaged; pack it again, or get a new copy".into());
        let contents = take_section(&mut section).filter(|_| section.is_empty());
        let contents = contents.and_then(|(_, contents)| contents.strip_prefix(SECTION)).ok_or_else(damaged)?;
        let (length, rest) = contents.split_first_chunk().ok_or_else(damaged)?;
        let (index, mut data) = rest.split_at_checked(u32::from_le_bytes(*length) as usize).ok_or_else(damaged)?;
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        if serde_json::from_slice(index).is_ok_and(|Versioned { version }| version > VERSION) {
            return Err(refusal("it was packed by a later version of Onset; update this one".into()));
        }
        let Index { assets, sources, asks, .. } = serde_json::from_slice(index).map_err(|_| damaged())?;
        check_files(assets.iter().chain(&sources).map(|(name, _)| name))?;
        let total = assets.iter().chain(&sources).try_fold(0u64, |total, (_, length)| total.checked_add(*length));
        if total != Some(data.len() as u64) {
            return Err(damaged());
        }
        let mut take = |(name, length): (String, u64)| {
            let (file, rest) = data.split_at(length as usize);
            data = rest;
            (name, file.to_vec())
        };
        let assets = assets.into_iter().map(&mut take).collect();
        Ok(Self { assets, sources: sources.into_iter().map(take).collect(), asks })
    }

    /// Its section, to follow a component.
    pub(crate) fn section(&self) -> Result<Vec<u8>> {
        check_files(self.assets.keys().chain(self.sources.keys()))?;
        let list = |files: &BTreeMap<String, Vec<u8>>| {
            files.iter().map(|(name, contents)| (name.clone(), contents.len() as u64)).collect()
        };
        let index = Index {
            version: VERSION,
            assets: list(&self.assets),
            sources: list(&self.sources),
            asks: self.asks.clone(),
        };
        let index = serde_json::to_vec(&index).map_err(|cause| refusal(cause.to_string()))?;
        let index_length = (index.len() as u32).to_le_bytes();
        let mut parts = vec![SECTION, &index_length, &index];
        parts.extend(self.assets.values().chain(self.sources.values()).map(Vec::as_slice));
        let length = u32::try_from(parts.iter().map(|part| part.len()).sum::<usize>())
            .map_err(|_| refusal("the files come to over 4 GiB, which is more than a component can hold".into()))?;
        let head = postcard::to_stdvec(&(0u8, length)).map_err(|cause| refusal(cause.to_string()))?;
        parts.insert(0, &head);
        Ok(parts.concat())
    }
}

fn check_files<'a>(mut names: impl Iterator<Item = &'a String>) -> Result<()> {
    names.by_ref().take(MOST_FILES).try_for_each(|name| check_name(name))?;
    match names.next() {
        Some(_) => {
            Err(Error::new(ErrorCode::Limit, format!("a packed .wasm file can hold at most {MOST_FILES} files")))
        }
        None => Ok(()),
    }
}

/// Writes a pack's files into a folder of our own making.
pub(crate) fn unpack(files: &BTreeMap<String, Vec<u8>>, folder: &Path) -> std::io::Result<()> {
    std::fs::create_dir_all(folder)?;
    for (name, contents) in files {
        if let Some(reason) = crate::file_names::objection(name) {
            return Err(std::io::Error::other(format!("it carries the file {name:.200?}, and {reason}")));
        }
        let path = folder.join(name);
        path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        let mut file = std::fs::File::create_new(path).map_err(|cause| match cause.kind() {
            std::io::ErrorKind::AlreadyExists => std::io::Error::other(format!(
                "it carries {name:.200?} and another file whose name is the same to this system; rename one"
            )),
            _ => cause,
        })?;
        std::io::Write::write_all(&mut file, contents)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn sample() -> Pack {
        let files = |name: &str, contents: &[u8]| BTreeMap::from([(name.to_owned(), contents.to_vec())]);
        Pack { assets: files("a/b.txt", b"one"), sources: files("c.py", b"two"), asks: vec!["--allow gl".into()] }
    }

    #[test]
    fn the_bytes_are_those_of_the_documented_format() {
        let index = br#"{"version":1,"assets":[["a/b.txt",3]],"sources":[["c.py",3]],"asks":["--allow gl"]}"#;
        let section = [&[0, 104][..], b"\x0aonset:pack", &[83, 0, 0, 0], index, b"onetwo"].concat();
        assert_eq!(sample().section().unwrap(), section);

        let component = wat::parse_str("(component (core module))").unwrap();
        let file = [&component[..], &section].concat();
        assert!(wasmparser::Parser::new(0).parse_all(&file).all(|payload| payload.is_ok()));
        assert_eq!(split(&file), (&component[..], &section[..]));
        assert_eq!(Pack::read(&section).unwrap(), sample());
    }

    #[test]
    fn no_name_leads_out_of_its_folder() {
        let section = String::from_utf8(sample().section().unwrap()).unwrap();
        for name in ["../.txt", "/ab.txt", "a/../xt", "C:b.txt", "a//.txt", r"a\\b.tx", "a/b.tx."] {
            let cause = Pack::read(section.replace("a/b.txt", name).as_bytes()).unwrap_err();
            assert!(cause.message.contains("can't be the name"), "{name}: {cause}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]
        #[test]
        fn damage_gives_a_refusal_or_no_more_than_was_there(place: prop::sample::Index, byte: u8, cut in 0..3usize) {
            let mut section = sample().section().unwrap();
            *place.get_mut(&mut section) = byte;
            if let Ok(pack) = Pack::read(&section[..section.len() - cut]) {
                prop_assert!(pack.assets.values().chain(pack.sources.values()).map(Vec::len).sum::<usize>() <= 6);
            }
        }
    }
}
