//! `summary.csv`, and the same as JSON: a row for each run.

use super::record::Record;
use crate::scenario::KEYS;
use dadmm_base::csv_rows::CsvWriter;
use serde_json::{Map, Value, json};

/// Scripts may count on the places of these. Any other key, counter or field of a summary comes after them.
const FIRST_COLUMNS: &str = "run network method rho seed nodes edges colours status iterations steps slots messages \
    dropped bytes network_seconds error objective seconds lambda accuracy test_accuracy energy worst_node_energy \
    rank_bytes problem data split variables relaxation acceleration step_size encoding links min_degree mean_degree \
    max_degree diameter diameter_estimated connectivity connectivity_estimated note";

fn setting_as_json(spelt: &str) -> Value {
    if spelt.is_empty() {
        Value::Null
    } else if let Ok(count) = spelt.parse::<u64>() {
        count.into()
    } else {
        spelt.parse::<f64>().map_or(spelt.into(), Value::from)
    }
}

fn row(record: &Record) -> Map<String, Value> {
    let mut cells = Map::new();
    for part in [json!(record.summary), json!(record.network)] {
        if let Value::Object(fields) = part {
            cells.extend(fields);
        }
    }
    cells.shift_remove("settings");
    for key in KEYS.iter().filter(|key| key.takes_lists()) {
        cells.insert(key.name.into(), setting_as_json(record.spelt(key.name)));
    }
    let mut row: Map<String, Value> =
        FIRST_COLUMNS.split(' ').filter_map(|column| cells.shift_remove_entry(column)).collect();
    row.extend(cells);
    row
}

pub fn summary_csv(records: &[&Record]) -> Vec<u8> {
    let mut rows = CsvWriter::with_header(&row(&Record::default()).keys().map(String::as_str).collect::<Vec<_>>());
    for record in records {
        for (column, value) in row(record) {
            match value {
                _ if record.summary.settings.contains_key(&column) => rows.text(record.spelt(&column)),
                Value::Null => rows.text(""),
                Value::String(text) => rows.text(&text),
                other => rows.text(&other.to_string()),
            };
        }
        rows.end();
    }
    rows.bytes
}

pub fn summary_json(records: &[&Record]) -> String {
    format!("{:#}", Value::Array(records.iter().map(|record| row(record).into()).collect()))
}
