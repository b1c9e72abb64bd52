//! Opens a workbook's zip archive, and checks its size before any of it is kept.

use std::io::{Cursor, Read};

use onset_core::Result;
use onset_core::internal::ensure;
use zip::ZipArchive;

use super::worksheets::{MAX_UNPACKED_BYTES, Worksheet, Worksheets, damaged};
use super::{ods, xlsx};

/// Unpacks each part to nowhere, since the sizes that an archive states need not be true.
fn check_size(archive: &mut ZipArchive<Cursor<&[u8]>>) -> Result<()> {
    let mut room = MAX_UNPACKED_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let mut size = part.size();
        if size <= room {
            size = std::io::copy(&mut part.take(room + 1), &mut std::io::sink()).map_err(damaged)?;
        }
        ensure!(size <= room, Limit, "the workbook unpacks to over 64 MiB; keep the table in a file of its own");
        room -= size;
    }
    Ok(())
}

fn sheets(bytes: &[u8]) -> Result<Vec<Worksheet>> {
    let (mut archive, mut sheets) = (ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, Worksheets::default());
    check_size(&mut archive)?;
    if let Some(index) = archive.index_for_name("content.xml") {
        let content = std::io::read_to_string(archive.by_index(index).map_err(damaged)?).map_err(damaged)?;
        ods::read(&content, &mut sheets)?;
    } else {
        xlsx::read(archive, &mut sheets)?;
    }
    ensure!(!sheets.all.is_empty(), BadData, "this archive has no sheets; save the table as .xlsx, .ods or CSV");
    Ok(sheets.all)
}

/// The readers are other people's, and a damaged file may make one panic.
pub(super) fn read(bytes: &[u8]) -> Result<Vec<Worksheet>> {
    std::panic::catch_unwind(|| sheets(bytes)).unwrap_or_else(|_| Err(damaged("its structure can't be followed")))
}
