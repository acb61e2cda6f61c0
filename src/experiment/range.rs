//! `n=1..10`, `n=1..100:10` and `n=1,5,20`.

const MOST_ROWS: i128 = 100_000;

#[derive(Clone, Debug)]
pub struct Variation {
    pub variable: String,
    /// Each is the text of a datum.
    pub values: Vec<String>,
}

impl std::str::FromStr for Variation {
    type Err = String;

    fn from_str(text: &str) -> Result<Variation, String> {
        let malformed =
            || "write a range or a list, as in n=1..10, n=1..100:10 or n=1,5,20".to_owned();
        let (variable, items) = text
            .split_once('=')
            .filter(|(variable, _)| !variable.trim().is_empty())
            .ok_or_else(malformed)?;
        let mut values = Vec::new();
        for item in items.split(',').map(str::trim) {
            let Some((first, rest)) = item.split_once("..") else {
                values.push(
                    Some(item.to_owned())
                        .filter(|item| !item.is_empty())
                        .ok_or_else(malformed)?,
                );
                continue;
            };
            let (last, step) = rest.split_once(':').unwrap_or((rest, "1"));
            let [first, last, step] = [first, last, step].map(|number| {
                number
                    .trim()
                    .parse::<i64>()
                    .map(i128::from)
                    .map_err(|_| malformed())
            });
            let first = first?;
            let last = last?;
            let step = step?;
            if first > last || step < 1 {
                return Err("a range goes upward, by a step of at least 1".to_owned());
            }
            if (last - first) / step + values.len() as i128 >= MOST_ROWS {
                return Err(format!("an experiment may have at most {MOST_ROWS} rows"));
            }
            values.extend(
                (0..=(last - first) / step).map(|position| (first + position * step).to_string()),
            );
        }
        Ok(Variation {
            variable: variable.trim().to_owned(),
            values,
        })
    }
}
