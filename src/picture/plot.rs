//! An experiment's figures against its variable, one panel for each figure.

use super::svg::{Anchor, Canvas, INK, Point};
use super::{COLOURS, shortened};
use crate::experiment::{Experiment, Figure};

const WIDTH: f64 = 300.0;
const HEIGHT: f64 = 240.0;
const PANEL_SPACING: f64 = 120.0;
const MOST_DOTS: usize = 60;

/// Round numbers that cover the range, about five of them, each a whole step from the last.
fn ticks(least: f64, most: f64) -> Vec<f64> {
    let rough = ((most - least) / 5.0).max(1.0).max(most.abs() / 1e12);
    let power = 10f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|factor| factor * power)
        .into_iter()
        .find(|&step| step >= rough)
        .unwrap_or(rough);
    let first = (least / step).floor();
    (0..=((most / step).ceil() - first).max(1.0) as usize)
        .map(|count| (first + count as f64) * step)
        .collect()
}

fn tick_text(number: f64) -> String {
    if number.abs() >= 1e7 {
        format!("{number:e}")
    } else {
        number.to_string()
    }
}

/// A linear scale would flatten most of the points against the axis.
fn calls_for_logarithm(points: &[Point]) -> bool {
    let mut heights: Vec<f64> = points.iter().map(|point| point.1).collect();
    heights.sort_by(f64::total_cmp);
    heights.last().is_some_and(|&highest| {
        highest >= 100.0 && highest > 8.0 * heights[(heights.len() - 1) / 2].max(1.0)
    })
}

pub fn svg(experiment: &Experiment) -> String {
    let mut canvas = Canvas::default();
    let values = &experiment.variation.values;
    let numbers: Option<Vec<f64>> = values
        .iter()
        .map(|value| value.parse().ok().filter(|number: &f64| number.is_finite()))
        .collect();
    let x_title = format!(
        "{}{}",
        experiment.variation.variable,
        if numbers.is_some() {
            ""
        } else {
            " (row number)"
        }
    );
    let xs = numbers.unwrap_or_else(|| (1..=values.len()).map(|row| row as f64).collect());
    for (position, figure) in Figure::ALL.into_iter().enumerate() {
        panel(
            &mut canvas,
            position as f64 * (WIDTH + PANEL_SPACING),
            experiment,
            figure,
            (&xs, &x_title),
        );
    }
    canvas.finish(&format!(
        "Stack experiment on {}",
        experiment.series[0].name
    ))
}

fn panel(
    canvas: &mut Canvas,
    left: f64,
    experiment: &Experiment,
    figure: Figure,
    (xs, x_title): (&[f64], &str),
) {
    let points_of = |series: &crate::experiment::Series| {
        xs.iter()
            .enumerate()
            .filter_map(|(row, &x)| Some((x, series.figure(row, figure)? as f64)))
            .collect()
    };
    let mut lines: Vec<Vec<Point>> = experiment.series.iter().map(points_of).collect();
    let is_logarithmic = lines.iter().any(|line| calls_for_logarithm(line));
    for line in &mut lines {
        line.sort_by(|a, b| a.0.total_cmp(&b.0));
        if is_logarithmic {
            *line = line
                .iter()
                .filter(|point| point.1 > 0.0)
                .map(|&(x, y)| (x, y.log10()))
                .collect();
        }
    }
    let x_ticks = ticks(
        xs.iter().copied().fold(f64::MAX, f64::min),
        xs.iter().copied().fold(f64::MIN, f64::max),
    );
    let y_ticks = ticks(
        0.0,
        lines
            .iter()
            .flatten()
            .map(|point| point.1)
            .fold(0.0, f64::max),
    );
    let fraction =
        |ticks: &[f64], value: f64| (value - ticks[0]) / (ticks[ticks.len() - 1] - ticks[0]);
    let place = |(x, y): Point| {
        (
            left + WIDTH * fraction(&x_ticks, x),
            HEIGHT * (1.0 - fraction(&y_ticks, y)),
        )
    };
    for &tick in &y_ticks {
        let (_, y) = place((0.0, tick));
        canvas.line(&[(left, y), (left + WIDTH, y)], "#e2e2e2", false);
        canvas.text(
            (left - 6.0, y),
            Anchor::End,
            INK,
            &tick_text(if is_logarithmic {
                10f64.powf(tick).round()
            } else {
                tick
            }),
        );
    }
    for &tick in &x_ticks {
        let (x, _) = place((tick, 0.0));
        canvas.line(&[(x, HEIGHT), (x, HEIGHT + 4.0)], INK, false);
        canvas.text((x, HEIGHT + 16.0), Anchor::Middle, INK, &tick_text(tick));
    }
    canvas.line(
        &[(left, 0.0), (left, HEIGHT), (left + WIDTH, HEIGHT)],
        INK,
        false,
    );
    canvas.text(
        (left + WIDTH / 2.0, HEIGHT + 36.0),
        Anchor::Middle,
        INK,
        x_title,
    );
    canvas.upright_text(
        (left - 70.0, HEIGHT / 2.0),
        &format!(
            "{}{}",
            figure.title(),
            if is_logarithmic { " (log scale)" } else { "" }
        ),
    );
    for (position, (series, line)) in experiment.series.iter().zip(&lines).enumerate() {
        let (colour, points): (_, Vec<Point>) = (
            COLOURS[position],
            line.iter().map(|&point| place(point)).collect(),
        );
        canvas.line(&points, colour, false);
        if points.len() <= MOST_DOTS {
            for &point in &points {
                canvas.dot(point, colour);
            }
        }
        let law = series.laws[figure as usize]
            .as_ref()
            .map_or(String::new(), |law| format!(": {}", law.text));
        canvas.text(
            (left - 30.0, HEIGHT + 62.0 + 18.0 * position as f64),
            Anchor::Start,
            colour,
            &shortened(&format!("{}{law}", series.name), 50),
        );
    }
}
