//! An experiment as a table, CSV, Markdown or JSON.

use super::Report;
use crate::commands::stats::{Format, Measured};
use crate::experiment::{Experiment, Figure, Law, Series, Variation};
use crate::source::joined;
use crate::store::{layout, markup};

const BAR_WIDTH: u128 = 40;
const BAR_MARKS: [&str; 3] = ["#", "=", "-"];
const MOST_BARS: usize = 20;

pub fn report(measured: &Measured, format: Format) -> Report {
    let Experiment {
        variation,
        register_names,
        series,
    } = &measured.experiment;
    let tables = Tables {
        variation,
        register_names,
        series,
    };
    let mut report = Report::default().with_status(measured.exit);
    report.problems(&measured.problems);
    report.append(match format {
        Format::Table => Report::of_text(tables.table()),
        Format::Csv => Report::of_text(tables.csv()),
        Format::Markdown => Report::of_text(tables.markdown()),
        Format::Json => Report::of_json(measured),
    });
    if matches!(format, Format::Table) && !measured.confirmed.is_empty() {
        report.line(format!(
            "\nas expected in every row: {}",
            measured.confirmed.join(", and ")
        ));
    }
    report
}

struct Tables<'a> {
    variation: &'a Variation,
    register_names: &'a [String],
    series: &'a [Series],
}

impl Tables<'_> {
    /// With several series, each figure has a column for each, and one for the ratio of each later one to the first.
    fn cells(&self, title: impl Fn(Figure) -> String, joiner: &str) -> Vec<Vec<String>> {
        let titled = |title: &str, series: &Series| {
            if self.series.len() > 1 {
                format!("{}{joiner}{title}", series.name)
            } else {
                title.to_owned()
            }
        };
        let mut columns = vec![(
            self.variation.variable.clone(),
            self.variation.values.clone(),
        )];
        let column = |cell: &dyn Fn(usize) -> Option<String>| {
            (0..self.variation.values.len())
                .map(|row| cell(row).unwrap_or_default())
                .collect()
        };
        for figure in Figure::ALL {
            for series in self.series {
                columns.push((
                    titled(&title(figure), series),
                    column(&|row| series.figure(row, figure).map(|count| count.to_string())),
                ));
            }
            for later in self.series.iter().skip(1) {
                let ratio = |row| {
                    let base = self.series[0]
                        .figure(row, figure)
                        .filter(|&count| count > 0)?;
                    Some(format!(
                        "{:.3}",
                        later.figure(row, figure)? as f64 / base as f64
                    ))
                };
                let heading = if self.series.len() == 2 {
                    format!("{}{joiner}ratio", title(figure))
                } else {
                    titled(&format!("{} ratio", title(figure)), later)
                };
                columns.push((heading, column(&ratio)));
            }
        }
        for (series, (position, name)) in self.series.iter().flat_map(|series| {
            self.register_names
                .iter()
                .enumerate()
                .map(move |name| (series, name))
        }) {
            columns.push((
                titled(name, series),
                column(&|row| Some(series.rows[row].as_ref().ok()?.registers[position].clone())),
            ));
        }
        if self
            .series
            .iter()
            .flat_map(|series| &series.rows)
            .any(Result::is_err)
        {
            columns.push((
                "error".to_owned(),
                column(&|row| {
                    self.series.iter().find_map(|series| {
                        Some(
                            series.rows[row]
                                .as_ref()
                                .err()?
                                .first()?
                                .message
                                .replace(char::is_control, " "),
                        )
                    })
                }),
            ));
        }
        let header = columns.iter().map(|(title, _)| title.clone()).collect();
        let rows = (0..self.variation.values.len()).map(|row| {
            columns
                .iter()
                .map(|(_, cells)| cells[row].clone())
                .collect()
        });
        std::iter::once(header).chain(rows).collect()
    }

    /// For each series and figure: what it is, and its law with the range checked.
    fn law_rows(&self, decorate: impl Fn(&str) -> String) -> Vec<Vec<String>> {
        let row = |series: &Series, figure: Figure| {
            let title = if self.series.len() > 1 {
                format!("{} {}", series.name, figure.title())
            } else {
                figure.title().to_owned()
            };
            match &series.laws[figure as usize] {
                Some(Law { text, from, to, .. }) => vec![
                    title + ":",
                    decorate(text),
                    format!("(checked for {} = {from}..{to})", self.variation.variable),
                ],
                None => vec![title + ":", "no exact formula found".to_owned()],
            }
        };
        self.series
            .iter()
            .flat_map(|series| Figure::ALL.map(|figure| row(series, figure)))
            .collect()
    }

    fn chart(&self) -> String {
        let rows = || 0..self.variation.values.len();
        let largest = |figure| {
            self.series
                .iter()
                .flat_map(|series| rows().filter_map(move |row| series.figure(row, figure)))
                .max()
                .unwrap_or(0)
        };
        let figure = if largest(Figure::TotalPushes) > 0 {
            Figure::TotalPushes
        } else {
            Figure::Instructions
        };
        let full = u128::from(largest(figure).max(1));
        let mut bars = Vec::new();
        for row in rows().rev().step_by(rows().len().div_ceil(MOST_BARS)).rev() {
            for (series, mark) in self.series.iter().zip(BAR_MARKS) {
                let bar = series.figure(row, figure).map(|count| {
                    format!(
                        "{} {count}",
                        mark.repeat((u128::from(count) * BAR_WIDTH).div_ceil(full) as usize)
                    )
                });
                bars.push(vec![
                    self.variation.values[row].clone(),
                    format!("|{}", bar.unwrap_or_default()),
                ]);
            }
        }
        let legend = if self.series.len() > 1 {
            let keys = self.series.iter().zip(BAR_MARKS);
            format!(
                " ({})",
                joined(
                    keys.map(|(series, mark)| format!("{mark} {}", series.name)),
                    ", "
                )
            )
        } else {
            String::new()
        };
        format!(
            "{} by {}{legend}\n{}",
            figure.title(),
            self.variation.variable,
            layout::columns(&bars, |column| column == 0).join("\n")
        )
    }

    pub fn table(&self) -> String {
        let mut cells = self.cells(|figure| figure.title().to_owned(), "\n");
        // Two-line headings keep a side-by-side table narrow.
        if self.series.len() > 1 {
            let (upper, lower) = cells[0]
                .iter()
                .map(|title| title.split_once('\n').unwrap_or(("", title)))
                .map(|(a, b)| (a.to_owned(), b.to_owned()))
                .unzip();
            cells.splice(..1, [upper, lower]);
        }
        let numbers = 1 + 3 * (2 * self.series.len() - 1);
        let laws = layout::columns(&self.law_rows(str::to_owned), |_| false);
        [
            layout::columns(&cells, |column| column < numbers).join("\n"),
            laws.join("\n"),
            self.chart(),
        ]
        .join("\n\n")
    }

    pub fn csv(&self) -> String {
        let field = |text: &String| markup::csv(text);
        joined(
            self.cells(Figure::key, "_")
                .iter()
                .map(|row| joined(row.iter().map(field), ",")),
            "\n",
        )
    }

    pub fn markdown(&self) -> String {
        let escaped = |text: &String| markup::markdown(text);
        let cells = self.cells(|figure| figure.title().to_owned(), " ");
        let mut lines: Vec<String> = cells
            .iter()
            .map(|row| format!("| {} |", joined(row.iter().map(escaped), " | ")))
            .collect();
        lines.insert(1, format!("|{}", "---:|".repeat(cells[0].len())));
        lines.push(String::new());
        lines.extend(
            self.law_rows(|text| format!("`{text}`"))
                .iter()
                .map(|row| format!("- {}", row.join(" "))),
        );
        lines.join("\n")
    }
}
