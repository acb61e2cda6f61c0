//! The values that an input takes, and the order in which cases are tried.

use indexmap::IndexSet;

use super::examination::Draw;
use crate::source::joined;
use crate::store::Dice;

/// Each value is the text of a datum, so that every run gets a copy of its own. The simplest come first.
#[derive(Clone)]
pub struct Domain {
    values: IndexSet<String>,
    /// Among the inputs.
    position: usize,
    /// A spec's random values are the same every time.
    seed: u64,
}

impl Domain {
    pub fn new(draw: Draw, position: usize) -> Domain {
        Domain {
            values: IndexSet::new(),
            position,
            seed: draw.seed() + position as u64,
        }
    }
    pub fn add(&mut self, values: impl IntoIterator<Item = String>) {
        self.values.extend(values);
    }

    pub fn add_random(&mut self, lowest: i64, highest: i64, count: usize) {
        let mut dice = Dice(self.seed);
        let width = (highest as i128 - lowest as i128 + 1) as u128;
        let mut numbers: Vec<i128> = (0..count)
            .map(|_| lowest as i128 + (u128::from(dice.bits()) % width) as i128)
            .collect();
        numbers.sort_unstable();
        self.add(numbers.iter().map(i128::to_string));
    }

    /// `lists` or `trees`. Each input, by its position, has elements that no other has.
    pub fn add_named(&mut self, name: &str) -> bool {
        let first = 10 * self.position + 1;
        let longest = if self.seed == Draw::Usual.seed() + self.position as u64 {
            7
        } else {
            9
        };
        match name {
            "lists" => self.add(
                [0, 1, 2, 3, 4, longest]
                    .map(|length| format!("({})", joined(first..first + length, " "))),
            ),
            "trees" => {
                let shapes = [
                    "()",
                    "(_)",
                    "_",
                    "(_ _)",
                    "((_))",
                    "(())",
                    "(_ . _)",
                    "((_) _)",
                    "(_ (_ _))",
                    "((_ _) (_ _) _)",
                ];
                let mut dice = Dice(self.seed);
                let mut random: Vec<String> = (0..8).map(|_| random_shape(&mut dice, 3)).collect();
                random.sort_by_key(String::len);
                for shape in shapes.into_iter().chain(random.iter().map(String::as_str)) {
                    let mut leaf = first + 10;
                    let numbered = shape.chars().map(|letter| {
                        leaf += usize::from(letter == '_');
                        if letter == '_' {
                            leaf.to_string()
                        } else {
                            letter.to_string()
                        }
                    });
                    self.add([numbered.collect()]);
                }
            }
            _ => return false,
        }
        true
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }
}

fn random_shape(dice: &mut Dice, depth: usize) -> String {
    let parts = (0..1 + dice.below(4)).map(|_| {
        if depth > 0 && dice.below(2) == 0 {
            random_shape(dice, depth - 1)
        } else {
            "_".to_owned()
        }
    });
    format!("({})", joined(parts.collect::<Vec<_>>(), " "))
}

/// Every combination, with those of the earliest values first.
pub fn combinations(domains: &[Domain]) -> Vec<Vec<String>> {
    let mut choices: Vec<Vec<usize>> = vec![Vec::new()];
    for domain in domains {
        choices = choices
            .iter()
            .flat_map(|earlier| (0..domain.len()).map(move |next| [earlier, &[next][..]].concat()))
            .collect();
    }
    choices.sort_by_key(|choice| choice.iter().sum::<usize>());
    let values = |choice: &Vec<usize>| {
        choice
            .iter()
            .zip(domains)
            .map(|(&index, domain)| domain.values[index].clone())
            .collect()
    };
    choices.iter().map(values).collect()
}
