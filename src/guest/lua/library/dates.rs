//! The `os` library. Its time zone is UTC.

use super::Function;
use crate::guest::lua::number::Num;
use crate::guest::lua::table::Table;
use crate::guest::lua::trouble::{Lua, complaint};
use crate::machine::Core;
use crate::store::{Fault, FaultKind};
use crate::value::{Value, narrow};

const DAY: i64 = 86_400;
const WEEKDAYS: [&str; 7] = [
    "Sunday",
    "Monday",
    "Tuesday",
    "Wednesday",
    "Thursday",
    "Friday",
    "Saturday",
];
const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

pub const FUNCTIONS: &[Function] =
    &[
        ("os.clock", |call| {
            let seconds = call.core.store.io.seconds();
            call.give(seconds)
        }),
        ("os.time", |call| {
            let time = if call.has(1) {
                time_in(call.table(1)?, call.core)?
            } else {
                now(call.core)
            };
            call.give(time)
        }),
        ("os.difftime", |call| {
            call.give(call.integer(1)? as f64 - call.integer(2)? as f64)
        }),
        ("os.date", |call| {
            let (format, time) = (
                call.text_or(1, "%c")?,
                if call.has(2) {
                    call.integer(2)?
                } else {
                    now(call.core)
                },
            );
            call.check(time.unsigned_abs() < 1 << 55, 2, "time out-of-bounds")?;
            let (format, date) = (format.strip_prefix('!').unwrap_or(&format), Date::at(time));
            if format.starts_with("*t") {
                let table = Table::new(call.core, 9);
                date.fill(call.core, table);
                return call.give(table);
            }
            call.give(date.written(format).map_err(|letter| {
                call.bad(1, &format!("invalid conversion specifier '%{letter}'"))
            })?)
        }),
        ("os.exit", |call| {
            let status = match call.optional(1) {
                Value::NIL | Value::TRUE => 0,
                Value::FALSE => 1,
                _ => call.integer(1)? as u8,
            };
            Err(Fault::from(FaultKind::Exit(status)).into())
        }),
    ];

fn now(core: &mut Core) -> i64 {
    (core.store.io.world.began().as_secs_f64() + core.store.io.seconds()) as i64
}

/// The days from 1970 to the first of a month, which counts from 1 and may lie outside the year.
fn days_before(year: i64, month: i64) -> i64 {
    // With years that begin in March, the leap day comes last.
    let (year, month) = (
        year + (month - 3).div_euclid(12),
        (month - 3).rem_euclid(12),
    );
    365 * year + year.div_euclid(4) - year.div_euclid(100)
        + year.div_euclid(400)
        + (153 * month + 2) / 5
        - 719_468
}

/// As in Lua, the table's fields are then brought within their ranges.
fn time_in(table: Table, core: &mut Core) -> Lua<i64> {
    let field = |name: &str, default: Option<i64>| match table.field(core, name) {
        Value::NIL => {
            default.ok_or_else(|| complaint(format!("field '{name}' missing in date table")))
        }
        value => match Num::coerced(core, value)
            .and_then(Num::to_integer)
            .map(i32::try_from)
        {
            Some(Ok(number)) => Ok(number.into()),
            Some(Err(_)) => Err(complaint(format!("field '{name}' is out-of-bound"))),
            None => Err(complaint(format!("field '{name}' is not an integer"))),
        },
    };
    let days = days_before(field("year", None)?, field("month", None)?) + field("day", None)? - 1;
    let time = days * DAY
        + field("hour", Some(12))? * 3600
        + field("min", Some(0))? * 60
        + field("sec", Some(0))?;
    Date::at(time).fill(core, table);
    Ok(time)
}

struct Date {
    year: i64,
    month: i64,
    day: i64,
    hour: i64,
    minute: i64,
    second: i64,
    /// Both from 0: since Sunday, and since the first of January.
    weekday: i64,
    day_of_year: i64,
}

impl Date {
    fn at(time: i64) -> Date {
        let (days, seconds) = (time.div_euclid(DAY), time.rem_euclid(DAY));
        let estimate = 1970 + (days * 400).div_euclid(146_097);
        let year = (estimate - 1..=estimate + 1)
            .rfind(|&year| days_before(year, 1) <= days)
            .unwrap_or(estimate);
        let month = (1..=12)
            .rfind(|&month| days_before(year, month) <= days)
            .unwrap_or(1);
        let (day, weekday, day_of_year) = (
            days - days_before(year, month) + 1,
            (days + 4).rem_euclid(7),
            days - days_before(year, 1),
        );
        Date {
            year,
            month,
            day,
            hour: seconds / 3600,
            minute: seconds / 60 % 60,
            second: seconds % 60,
            weekday,
            day_of_year,
        }
    }

    fn fill(&self, core: &mut Core, table: Table) {
        let names = ["year", "month", "day", "hour", "min", "sec", "wday", "yday"];
        let numbers = [
            self.year,
            self.month,
            self.day,
            self.hour,
            self.minute,
            self.second,
            self.weekday + 1,
            self.day_of_year + 1,
        ];
        names
            .into_iter()
            .zip(numbers)
            .for_each(|(name, number)| table.set_field(core, name, number));
        table.set_field(core, "isdst", false);
    }

    /// The error is a conversion that is not known.
    fn written(&self, format: &str) -> Result<String, char> {
        let (mut text, mut letters) = (String::new(), format.chars());
        while let Some(letter) = letters.next() {
            text += &if letter == '%' {
                self.conversion(letters.next().unwrap_or(' '))?
            } else {
                letter.to_string()
            };
        }
        Ok(text)
    }

    fn conversion(&self, letter: char) -> Result<String, char> {
        let (weekday, month, two) = (
            WEEKDAYS[narrow(self.weekday)],
            MONTHS[narrow(self.month) - 1],
            |number: i64| format!("{number:02}"),
        );
        Ok(match letter {
            'a' => weekday[..3].to_owned(),
            'A' => weekday.to_owned(),
            'b' | 'h' => month[..3].to_owned(),
            'B' => month.to_owned(),
            'c' => self.written("%a %b %e %T %Y")?,
            'C' => two(self.year / 100),
            'd' => two(self.day),
            'D' | 'x' => self.written("%m/%d/%y")?,
            'e' => format!("{:2}", self.day),
            'F' => self.written("%Y-%m-%d")?,
            'H' => two(self.hour),
            'I' => two((self.hour + 11) % 12 + 1),
            'j' => format!("{:03}", self.day_of_year + 1),
            'm' => two(self.month),
            'M' => two(self.minute),
            'n' => "\n".to_owned(),
            'p' => if self.hour < 12 { "AM" } else { "PM" }.to_owned(),
            'r' => self.written("%I:%M:%S %p")?,
            'R' => self.written("%H:%M")?,
            'S' => two(self.second),
            't' => "\t".to_owned(),
            'T' | 'X' => self.written("%H:%M:%S")?,
            'u' => ((self.weekday + 6) % 7 + 1).to_string(),
            'U' => two((self.day_of_year + 7 - self.weekday) / 7),
            'w' => self.weekday.to_string(),
            'W' => two((self.day_of_year + 7 - (self.weekday + 6) % 7) / 7),
            'y' => two(self.year.rem_euclid(100)),
            'Y' => self.year.to_string(),
            'z' => "+0000".to_owned(),
            'Z' => "UTC".to_owned(),
            '%' => "%".to_owned(),
            _ => return Err(letter),
        })
    }
}
