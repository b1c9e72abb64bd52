use onset::tables::Cell;
use onset::*;

use super::{Case, case};
use crate::check::*;

pub const CASES: &[Case] = &[
    case("tables.cells", || {
        let table = tables::read("conditions.csv", None)?;
        same(table.columns.join(" ").as_str(), "word contrast count is_cued place")?;
        let text = |text: &str| Cell::Text(text.into());
        let place = Cell::Items(vec![Value::Integer(-1), Value::Number(0.5), Value::Text("a".into())]);
        let rows = vec![
            vec![text("grün"), Cell::Number(0.25), Cell::Integer(3), Cell::Truth(true), place],
            vec![text("=1+1"), Cell::Missing, text("007"), Cell::Truth(false), Cell::Missing],
        ];
        same(table.rows, rows)
    }),
    case("tables.by-name", || {
        let rows = conditions("/assets/conditions.csv")?;
        same((rows[0].number("contrast")?, rows[0].text("count")?), (0.25, "3".into()))?;
        refused(rows[1].number("contrast"), ErrorCode::BadData)?;
        refused(rows[0].cell("colour"), ErrorCode::NotFound).map(drop)
    }),
    case("tables.refusals", || {
        refused(tables::read("absent.csv", None), ErrorCode::NotFound)?;
        refused(tables::read("conditions.csv", Some("Sheet1")), ErrorCode::NotFound)?;
        refused(tables::read("twice.csv", None), ErrorCode::BadData)?;
        refused(tables::read("deep.png", None), ErrorCode::BadData).map(drop)
    }),
];
