//! An experiment as data for other programs. Its keys depend on the experiment, so they are not derived.

use serde::{Serialize, Serializer};
use serde_json::{Map, Value as Json, json};

use super::{Experiment, Figure, Series};

impl Serialize for Experiment {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let series_json = |series: &Series| {
            let rows: Vec<_> = (0..series.rows.len())
                .map(|row| self.row_json(series, row))
                .collect();
            json!({
                "name": series.name,
                "rows": rows,
                "formulas": laws_json(series, false),
                "recurrences": laws_json(series, true),
            })
        };
        json!({"series": self.series.iter().map(series_json).collect::<Vec<_>>()})
            .serialize(serializer)
    }
}

impl Experiment {
    fn row_json(&self, series: &Series, row: usize) -> Map<String, Json> {
        let value = &self.variation.values[row];
        let mut object = Map::new();
        object.insert(
            self.variation.variable.clone(),
            value.parse::<i64>().map_or(json!(value), Json::from),
        );
        object.extend(Figure::ALL.map(|figure| (figure.key(), json!(series.figure(row, figure)))));
        let values = series.rows[row]
            .iter()
            .flat_map(|measurement| &measurement.registers)
            .map(|text| json!(text));
        object.insert(
            "registers".to_owned(),
            self.register_names.iter().cloned().zip(values).collect(),
        );
        if let Err(problems) = &series.rows[row] {
            object.insert("error".to_owned(), json!(problems.first()));
        }
        object
    }
}

fn laws_json(series: &Series, is_recurrence: bool) -> Map<String, Json> {
    Map::from_iter(Figure::ALL.map(|figure| {
        let law = series.laws[figure as usize]
            .as_ref()
            .filter(|law| law.is_recurrence == is_recurrence);
        (
            figure.key(),
            json!(law.map(|law| json!({"text": law.text, "from": law.from}))),
        )
    }))
}
