//! Workbooks: Excel's .xlsx and OpenDocument's .ods.

#[cfg(feature = "workbooks")]
mod archive;
#[cfg(feature = "workbooks")]
mod ods;
pub(crate) mod worksheets;
#[cfg(feature = "workbooks")]
mod xlsx;

use onset_core::Result;
use onset_core::internal::error;

use self::worksheets::Worksheet;

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// The start of Microsoft's compound file.
const COMPOUND_FILE_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";

/// Reads a file's sheets. It gives `None` if the file is no workbook.
pub(crate) fn read(bytes: &[u8]) -> Result<Option<Vec<Worksheet>>> {
    if bytes.starts_with(COMPOUND_FILE_MAGIC) {
        return Err(error!(BadData, "this is an old .xls workbook, or has a password; save it as a plain .xlsx"));
    }
    if !bytes.starts_with(ZIP_MAGIC) {
        return Ok(None);
    }
    #[cfg(feature = "workbooks")]
    return archive::read(bytes).map(Some);
    #[cfg(not(feature = "workbooks"))]
    Err(error!(Unsupported, "this host was built without the cargo feature `workbooks`; save the table as CSV"))
}
