//! How many wrong answers `test` and `check` catch, and how fast a class is marked.
//!
//! `cargo bench --bench marking -- survivors` also lists the wrong mutants that `test` passed, and `misses` those that
//! were not placed or not repaired. `machines`, `evaluator`, `compiler` or `class` runs only that part, and
//! `EVERY=5` in the environment only every fifth mutant.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

mod mutants;
mod tree;

use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::Instant;

use mutants::Names;
use tree::Tree;

/// A bundled machine, its spec, its result register, and inputs that decide whether a mutant is wrong.
const MACHINES: [(&str, &str, &str, &[&str]); 11] = [
    (
        "gcd",
        "gcd",
        "a",
        &["a=206 b=40", "a=35 b=91", "a=7 b=0", "a=9 b=8"],
    ),
    (
        "gcd-subtraction",
        "gcd",
        "a",
        &["a=206 b=40", "a=35 b=91", "a=7 b=0", "a=9 b=8"],
    ),
    ("factorial", "factorial", "val", &["n=1", "n=2", "n=12"]),
    (
        "factorial-iterative",
        "factorial",
        "val",
        &["n=1", "n=2", "n=12"],
    ),
    (
        "fibonacci",
        "fibonacci",
        "val",
        &["n=0", "n=1", "n=2", "n=15"],
    ),
    ("sqrt", "sqrt", "guess", &["x=5", "x=0.5", "x=144"]),
    ("expt", "expt", "val", &["b=5 n=0", "b=5 n=1", "b=7 n=11"]),
    (
        "expt-iterative",
        "expt",
        "val",
        &["b=5 n=0", "b=5 n=1", "b=7 n=11"],
    ),
    (
        "count-leaves",
        "count-leaves",
        "val",
        &["tree=()", "tree=x", "tree=((p(q))r(()s))"],
    ),
    (
        "append",
        "append",
        "val",
        &["x=() y=(1)", "x=((1)(2)(3)) y=((4)(5))"],
    ),
    (
        "append-in-place",
        "append!",
        "x",
        &["x=(1) y=()", "x=((1)(2)(3)) y=((4)(5))"],
    ),
];

#[derive(Default)]
struct Tally {
    mutants: usize,
    wrong: usize,
    failed_by_test: usize,
    flagged_by_check: usize,
    called_wrong: usize,
    placed: usize,
    repaired: usize,
    slowest: f64,
}

fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path))
        .expect("the file is in the repository")
}

/// `REGSIM` names another build to measure.
fn regsim(folder: &Path, arguments: &str, input: Stdio) -> Output {
    let program = std::env::var("REGSIM").unwrap_or(env!("CARGO_BIN_EXE_regsim").to_owned());
    Command::new(program)
        .args(arguments.split(' '))
        .current_dir(folder)
        .stdin(input)
        .output()
        .expect("regsim runs")
}

fn write(folder: &Path, name: &str, text: &str) {
    std::fs::write(folder.join(name), text).expect("the temporary folder is writable");
}

/// What a run printed, with numbers rounded and without the stack's figures, or `None` if it failed.
fn behaviour(output: &Output) -> Option<Vec<String>> {
    let text = String::from_utf8_lossy(&output.stdout);
    let lines = text.lines().filter(|line| {
        !(line.is_empty() || line.starts_with(";;;") || line.starts_with("(total-pushes"))
    });
    let rounded = |line: &str| {
        line.parse::<f64>()
            .map_or(line.to_owned(), |number| format!("{number:.1}"))
    };
    // The value of a definition is not specified.
    output
        .status
        .success()
        .then(|| lines.filter(|&line| line != "ok").map(rounded).collect())
}

fn first_different_line(one: &str, other: &str) -> u64 {
    1 + one
        .lines()
        .zip(other.lines())
        .take_while(|(one, other)| one == other)
        .count() as u64
}

impl Tally {
    /// `observe` runs `answer.scm` without the spec's help.
    fn add<T: PartialEq>(
        &mut self,
        folder: &Path,
        file: &Tree,
        names: &Names,
        spec: &str,
        observe: impl Fn() -> T,
    ) {
        let put = |tree: &Tree| write(folder, "answer.scm", &tree.laid_out());
        let passes = |arguments: &str| regsim(folder, arguments, Stdio::null()).status.success();
        let test = format!("test answer.scm --spec {spec}");
        put(file);
        let right = observe();
        assert!(passes(&test), "the right answer to {spec} fails");
        let every =
            std::env::var("EVERY").map_or(1, |count| count.parse().expect("EVERY is a number"));
        for mutant in mutants::all(file, names).into_iter().step_by(every) {
            put(&mutant.tree);
            self.mutants += 1;
            if observe() == right {
                continue;
            }
            let began = Instant::now();
            let output = regsim(folder, &format!("{test} --hint --json"), Stdio::null());
            let seconds = began.elapsed().as_secs_f64();
            self.slowest = self.slowest.max(seconds);
            let has_survived = output.status.success();
            let report: serde_json::Value =
                serde_json::from_slice(&output.stdout).expect("it prints JSON");
            if report["verdict"] == "wrong" {
                let changed = first_different_line(&file.laid_out(), &mutant.tree.laid_out());
                let lines: Vec<u64> = report["places"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .filter_map(|place| place["line"].as_u64())
                    .collect();
                let is_placed = lines.iter().any(|line| line.abs_diff(changed) <= 1);
                let is_repaired = report["repairs"][0].is_object();
                self.called_wrong += 1;
                self.placed += usize::from(is_placed);
                self.repaired += usize::from(is_repaired);
                if !(is_placed && is_repaired)
                    && std::env::args().any(|argument| argument == "misses")
                {
                    println!(
                        "{spec}: {}; line {changed}, places {lines:?}, repaired {is_repaired}, {seconds:.1} s",
                        mutant.change
                    );
                }
            }
            self.wrong += 1;
            self.failed_by_test += usize::from(!has_survived);
            self.flagged_by_check += usize::from(!passes("check answer.scm --deny-warnings"));
            if has_survived && std::env::args().any(|argument| argument == "survivors") {
                println!("{spec}: {}", mutant.change);
            }
        }
    }

    fn print(&self, title: &str) {
        let share =
            |count: usize, of: usize| format!("{count} ({:.1}%)", 100.0 * count as f64 / of as f64);
        println!(
            "| {title} | {} | {} | {} | {} | {} | {} | {} | {:.2} s |",
            self.mutants,
            self.wrong,
            share(self.failed_by_test, self.wrong),
            share(self.flagged_by_check, self.wrong),
            self.called_wrong,
            share(self.placed, self.called_wrong),
            share(self.repaired, self.called_wrong),
            self.slowest
        );
    }
}

fn parsed(path: &str) -> Tree {
    Tree::List(String::new(), tree::parse(&read(path)))
}

fn machines(folder: &Path) -> Tally {
    let mut tally = Tally::default();
    for (name, spec, result, cases) in MACHINES {
        let file = parsed(&format!("machines/{name}.scm"));
        let names = Names::in_use(&file);
        let run = |case: &&str| {
            let settings = case
                .split(' ')
                .filter_map(|setting| setting.split_once('='));
            let settings: Vec<String> = settings
                .map(|(register, value)| format!("{}={value}", names.disguise(register)))
                .collect();
            let arguments = format!(
                "run answer.scm --max-steps 200000 --get {} --set {}",
                names.disguise(result),
                settings.join(" ")
            );
            behaviour(&regsim(folder, &arguments, Stdio::null()))
        };
        let disguised = names.disguised(&file);
        tally.add(folder, &disguised, &Names::in_use(&disguised), spec, || {
            cases.iter().map(run).collect::<Vec<_>>()
        });
    }
    tally
}

fn evaluator(folder: &Path) -> Tally {
    let (mut tally, file) = (Tally::default(), parsed("machines/eceval.scm"));
    let derived = "(let* ((p 1) (q (+ p 1))) (let ((r (and p q))) (or #f (list p q r))))";
    write(
        folder,
        "programs.scm",
        &(read("benches/marking/programs.scm") + derived),
    );
    let disguised = Names::in_use(&file).disguised(&file);
    tally.add(
        folder,
        &disguised,
        &Names::in_use(&disguised),
        "evaluator",
        || {
            let programs =
                std::fs::File::open(folder.join("programs.scm")).expect("it has just been written");
            behaviour(&regsim(
                folder,
                "run answer.scm --max-steps 200000",
                programs.into(),
            ))
        },
    );
    tally
}

/// Its registers keep their names, which the code that it makes shares with the evaluator.
fn compiler(folder: &Path) -> Tally {
    let mut tally = Tally::default();
    // The untouched starter gets no verdict, so one procedure is written another way.
    let text = read("machines/starters/compiler.scm").replace(
        "(list needs modifies statements)",
        "(cons needs (list modifies statements))",
    );
    let file = Tree::List(String::new(), tree::parse(&text));
    let programs = tree::parse(&read("benches/marking/programs.scm"));
    let shown = |form: &Tree| {
        if form.head() == "define" {
            format!("{form} ")
        } else {
            format!("(display {form}) ")
        }
    };
    write(
        folder,
        "go.scm",
        &format!(
            "(compile-and-go '(begin {} 'end))",
            programs.iter().map(shown).collect::<String>()
        ),
    );
    tally.add(folder, &file, &Names::in_use(&file), "compiler", || {
        behaviour(&regsim(
            folder,
            "eval answer.scm go.scm --max-steps 2000000",
            Stdio::null(),
        ))
    });
    tally
}

fn class(folder: &Path) {
    let right = read("machines/fibonacci.scm");
    let bad = [
        right.replace("(op -) (reg n) (const 1)", "(op -) (reg n) (const 0)"),
        "(let forever () (forever))".to_owned(),
        "(define (grow l) (grow (cons (make-vector 9999 0) l))) (grow '())".to_owned(),
        right.replace("(save n)", "(save n"),
        "(exit 0)".to_owned(),
    ];
    let names: Vec<String> = (0..200).map(|number| format!("{number}.scm")).collect();
    for (number, name) in names.iter().enumerate() {
        write(
            folder,
            name,
            if number % 10 == 0 {
                &bad[number / 10 % bad.len()]
            } else {
                &right
            },
        );
    }
    let began = Instant::now();
    let marks = regsim(
        folder,
        &format!("grade fibonacci --jobs 2 {}", names.join(" ")),
        Stdio::null(),
    );
    assert_eq!(
        String::from_utf8_lossy(&marks.stdout)
            .matches(" 1/1")
            .count(),
        180
    );
    println!(
        "\n200 submissions, 20 of them endless, greedy, broken or exiting: {:.1} s",
        began.elapsed().as_secs_f64()
    );
}

fn main() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    println!(
        "| Of | Mutants | Really wrong | Not passed by `test` | Flagged by `check` | Called wrong | Placed | Repaired | Slowest `test` |\n|---|---:|---:|---:|---:|---:|---:|---:|---:|"
    );
    const PARTS: [&str; 4] = ["machines", "evaluator", "compiler", "class"];
    let named: Vec<String> = std::env::args()
        .filter(|argument| PARTS.contains(&argument.as_str()))
        .collect();
    for part in PARTS
        .into_iter()
        .filter(|part| named.is_empty() || named.iter().any(|name| name == part))
    {
        match part {
            "machines" => machines(folder.path()).print("the machines"),
            "evaluator" => evaluator(folder.path()).print("the evaluator"),
            "compiler" => compiler(folder.path()).print("the compiler"),
            _ => class(folder.path()),
        }
    }
}
