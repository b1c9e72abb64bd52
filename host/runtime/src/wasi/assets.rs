//! Files under `/assets` that the host reads for a guest, and the hashes that tie a recording to them.

use std::io::{Read, Seek, SeekFrom};

use sha2::{Digest, Sha256};

use crate::guest::hex;
use crate::host::{Call, Tape};
use crate::{Error, ErrorCode, Host, limits};

const PATH_BYTES: usize = 4096;

/// Whether a hash of the file covers all that can be read from it. A device's, or one under `/proc`, would not.
pub(super) fn is_ordinary(mut file: &std::fs::File) -> bool {
    let length = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
    let beyond = length.map(|length| file.seek(SeekFrom::Start(length)).and_then(|_| file.read(&mut [0])));
    matches!(beyond, Some(Ok(0))) && file.rewind().is_ok()
}

impl Host {
    pub(crate) fn read_asset(&mut self, path: &str) -> Call<Vec<u8>> {
        if path.len() > PATH_BYTES {
            return Err(Error::new(ErrorCode::InvalidArgument, format!("a path is at most {PATH_BYTES} bytes")).into());
        }
        let name = path.strip_prefix("/assets/").unwrap_or(path);
        let bytes = self.act("asset", |host| Ok(host.read_within_assets(name)?))?;
        self.note_asset(name, &bytes[..])?;
        Ok(bytes)
    }

    fn read_within_assets(&self, name: &str) -> Result<Vec<u8>, Error> {
        let missing =
            |why: &str| Error::new(ErrorCode::NotFound, format!("there is no file {name:?} under /assets{why}"));
        let folder = self.grants.settings.assets.as_ref().ok_or_else(|| missing(": the run has no --assets folder"))?;
        // The same answer for what is outside and what is not there, so that a guest learns nothing of the machine.
        // It can't write to the folder, so nothing changes between this look and the opening.
        let plain = std::path::Path::new(name)
            .components()
            .all(|part| matches!(part, std::path::Component::Normal(_) | std::path::Component::CurDir));
        let path =
            folder.join(name).canonicalize().ok().filter(|path| plain && path.starts_with(folder) && path.is_file());
        let file = std::fs::File::open(path.ok_or_else(|| missing(""))?)
            .map_err(|cause| missing(&format!(" that can be read: {cause}")))?;
        let (most, mut bytes) = (self.grants.settings.limits.memory_bytes, Vec::new());
        if file.metadata().is_ok_and(|about| about.len() > most) {
            return Err(Error::new(
                ErrorCode::Limit,
                format!("{name:?} is over the memory limit of {}; --max-memory lifts it", limits::bytes(most)),
            ));
        }
        file.take(most).read_to_end(&mut bytes).map_err(|cause| missing(&format!(" that can be read: {cause}")))?;
        Ok(bytes)
    }

    /// Records an asset's hash, or in a replay checks it.
    pub(super) fn note_asset(&mut self, name: &str, mut contents: impl Read) -> Call<()> {
        if matches!(self.tape, Tape::Off) {
            return Ok(());
        }
        let (mut hash, mut piece) = (Sha256::new(), vec![0; 1 << 16]);
        let unreadable = |cause| crate::Ending::Unable(format!("the asset {name:?} can't be read: {cause}"));
        while let length @ 1.. = contents.read(&mut piece).map_err(unreadable)? {
            hash.update(&piece[..length]);
        }
        let hash: [u8; 32] = hash.finalize().into();
        self.agree("asset-hash", hash, || format!("the asset {name:?}"))?;
        // `run.json` is written again for each new name.
        let name = name.split('/').filter(|part| !["", "."].contains(part)).collect::<Vec<_>>().join("/");
        if self.control.folder().is_some_and(|folder| folder.add_asset(&name, hex(&hash))) {
            self.written.charge(name.len() as u64 + 4096)?;
        }
        Ok(())
    }
}
