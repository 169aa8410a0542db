//! CSV and JSON: bare values, for spreadsheets and scripts.

use serde_json::{Map, Value};

use super::{Cell, Table};

/// A spreadsheet takes a cell that starts with `=`, `+`, `-` or `@` for a formula, unless a `'` is
/// before that. Where `;` separates cells, one also starts after each `;`.
fn inert(text: &str) -> String {
    let part =
        |part: &str| match part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']) {
            true => format!("'{part}"),
            false => part.into(),
        };
    text.split(';').map(part).collect::<Vec<_>>().join(";")
}

fn value(cell: &Cell) -> Value {
    match cell.value {
        Some(value) if value.fract() == 0.0 && value.abs() < 1e15 => (value as i64).into(),
        Some(value) if value.is_finite() => value.into(),
        _ if cell.text.is_empty() => Value::Null,
        _ => cell.text.as_str().into(),
    }
}

pub(in crate::batch) fn csv(table: &Table) -> String {
    let field = |cell: &Cell| match value(cell) {
        Value::Null => String::new(),
        Value::String(text) => inert(&text),
        number => number.to_string(),
    };
    let headings = table.headings.iter().map(|heading| inert(&heading.with_unit())).collect();
    let rows = table.rows.iter().map(|row| row.iter().map(field).collect::<Vec<_>>());
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in std::iter::once(headings).chain(rows) {
        writer.write_record(record).expect("each row has a cell for each heading");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("memory takes any write")).into_owned()
}

pub(in crate::batch) fn json(table: &Table) -> String {
    let object = |row: &Vec<Cell>| {
        let keys = table.headings.iter().map(|heading| heading.with_unit());
        Value::Object(keys.zip(row.iter().map(value)).collect::<Map<_, _>>()).to_string() + "\n"
    };
    table.rows.iter().map(object).collect()
}
