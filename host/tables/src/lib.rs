//! Reads tables as people save them: workbooks, and text with any Unicode encoding, any usual separator, decimal commas,
//! titles and empty rows.
//!
//! A [`Table`] is a file of conditions, with any columns. A [`Script`] is timed input for a dry run.
//!
//! ```
//! use onset_tables::{Cell, Table};
//!
//! let table = Table::read(b"word;contrast\nred;0,5\n", None)?;
//! assert_eq!(table.rows[0], [Cell::Text("red".into()), Cell::Number(0.5)]);
//! # Ok::<(), onset_core::Error>(())
//! ```
// What serves workbooks is unused without them.
#![cfg_attr(not(feature = "workbooks"), allow(dead_code))]

mod conditions;
mod notes;
mod numbers;
mod row;
mod script;
mod sheet;
mod text;
mod values;
mod workbook;

pub use conditions::Table;
pub use script::{Script, Signal};
pub use values::Cell;

/// What only Onset's own crates use. It is no part of the public interface, and can change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::notes::{Level, Note};
    pub use crate::row::Row;
    pub use crate::script::{Reaction, click_at, key_tap, script_events};
    pub use crate::sheet::{Sheet, normalize_name};
}
