//! Runs regsim and the baseline alternately, as whole processes, and prints median ratios.
//!
//! `cargo bench --bench speed -- lists growth` runs only the rows whose names match.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

mod by_hand;
mod growth;
mod process;

use std::path::Path;

use process::{Job, Sample, Workshop, median};

const PAIRS: usize = 5;

struct Workload {
    name: &'static str,
    target: &'static str,
    ours: Job,
    theirs: Job,
}

fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path))
        .expect("the benchmark's files are in the repository")
}

fn baseline(name: &str) -> String {
    read(&format!("benches/baseline/{name}.scm"))
}

/// The bundled evaluator's controller, as a call of the baseline's `make-machine`.
fn evaluator_for_baseline() -> String {
    let text = read("machines/eceval.scm");
    let controller = text[text
        .find("(controller")
        .expect("the evaluator is a controller")..]
        .trim_end();
    let machine = format!(
        "(start (make-machine '(exp env val continue proc argl unev compapp) operations '{controller})"
    );
    baseline("evaluator-operations") + &machine
}

fn workloads(workshop: &Workshop) -> Vec<Workload> {
    let chez = |name: &str, program: &str| {
        let whole = workshop.file(
            &format!("{name}.ss"),
            &format!("(let ()\n{}\n{program})", baseline("simulator")),
        );
        Job::new(
            &workshop.chez,
            &["--optimize-level", "3", "--script", &whole],
        )
    };
    let on_chez = |name, target| Workload {
        name,
        target,
        ours: Job::regsim(&[
            "eval",
            &workshop.file(&format!("{name}.scm"), &baseline(name)),
        ]),
        theirs: chez(name, &baseline(name)),
    };
    let plain = workshop.file(
        "plain.scm",
        &(baseline("simulator") + &baseline("fibonacci")),
    );
    let fib = workshop.file("fib.txt", &(read("tests/programs/fib.scm") + "(fib 25)\n"));
    let gcd_output = workshop.file("start.ss", "(display \"a = 2\\nb = 0\\nt = 0\\n\")");
    let evaluator = baseline("simulator") + &evaluator_for_baseline();
    let own_evaluator = workshop.file("own-evaluator.scm", &evaluator);
    let fib_22 = workshop.file(
        "fib-22.txt",
        &(read("tests/programs/fib.scm") + "(fib 22)\n"),
    );
    let evaluator_as_one_unit = chez("own-evaluator", &evaluator_for_baseline()).reading(&fib_22);
    let on_host = |name: &'static str| {
        let program = baseline(&name.replacen(' ', "/", 1));
        let whole = workshop.file(&format!("{name}.ss"), &format!("(let ()\n{program})"));
        Workload {
            name,
            target: "0.5 x Chez",
            ours: Job::regsim(&["eval", &workshop.file(&format!("{name}.scm"), &program)]),
            theirs: Job::new(
                &workshop.chez,
                &["--optimize-level", "3", "--script", &whole],
            ),
        }
    };
    let on_lua = |name: &'static str| {
        let program = format!(
            "{}/benches/{}.lua",
            env!("CARGO_MANIFEST_DIR"),
            name.to_lowercase().replace(' ', "/")
        );
        Workload {
            name,
            target: "0.33 x lua5.4",
            ours: Job::regsim(&["run", &program]),
            theirs: Job::new("lua5.4", &[&program]),
        }
    };
    vec![
        on_chez("fibonacci", "65 x Chez"),
        on_chez("lists", "40 x Chez, under 32 MiB"),
        on_chez("scheme-operations", "6 x Chez"),
        Workload {
            name: "own simulator",
            target: "1.2 x Chez",
            ours: Job::regsim(&["eval", &plain]),
            theirs: chez("own", &baseline("fibonacci")),
        },
        Workload {
            name: "own evaluator, loaded",
            target: "1.0 x Chez",
            ours: Job::regsim(&["eval", &own_evaluator]).reading(&fib_22),
            theirs: Job::new(&workshop.chez, &["--script", &own_evaluator]).reading(&fib_22),
        },
        Workload {
            name: "own evaluator, one unit",
            target: "0.8 x Chez",
            ours: Job::regsim(&["eval", &own_evaluator]).reading(&fib_22),
            theirs: evaluator_as_one_unit.clone(),
        },
        Workload {
            name: "own evaluator, --no-jit",
            target: "0.32 x Chez",
            ours: Job::regsim(&["eval", "--no-jit", &own_evaluator]).reading(&fib_22),
            theirs: evaluator_as_one_unit,
        },
        on_host("host apply-primitive"),
        on_host("host apply-compound"),
        on_host("host length-and-append"),
        on_host("host callcc-escape"),
        on_host("host callcc-from-for-each"),
        on_host("host own-simulator-scheme-operations"),
        Workload {
            name: "evaluator",
            target: "30 x Chez",
            ours: Job::regsim(&["run", "eceval"]).reading(&fib),
            theirs: chez("evaluator", &evaluator_for_baseline()).reading(&fib),
        },
        Workload {
            name: "start-up",
            target: "10 x Chez",
            ours: Job::regsim(&["run", "gcd", "--set", "a=206", "b=40"]),
            theirs: Job::new(&workshop.chez, &["--script", &gcd_output]),
        },
        on_lua("Lua calls"),
        on_lua("Lua fields"),
        on_lua("Lua arrays"),
    ]
}

/// Returns regsim's median time.
fn compare(workshop: &Workshop, workload: &Workload) -> Option<f64> {
    let Workload {
        name,
        target,
        ours,
        theirs,
    } = workload;
    let Some(expected) = workshop.run(theirs) else {
        println!(
            "| {name} | skipped: `{}` did not run. On Debian: apt-get install chezscheme lua5.4 |",
            theirs.program
        );
        return None;
    };
    let pairs: Vec<(Sample, Sample)> = (0..PAIRS)
        .filter_map(|_| workshop.run(ours).zip(workshop.run(theirs)))
        .collect();
    assert!(
        pairs.len() == PAIRS && pairs.iter().all(|(ours, _)| ours.output == expected.output),
        "{name}: the outputs differ"
    );
    let of = |figure: fn(&(Sample, Sample)) -> f64| median(pairs.iter().map(figure));
    let (seconds, ratio) = (
        of(|pair| pair.0.seconds),
        of(|pair| pair.1.seconds / pair.0.seconds),
    );
    let (our_peak, their_peak) = (workshop.peak_memory(ours), workshop.peak_memory(theirs));
    println!(
        "| {name} | {seconds:.3} s | {:.3} s | {ratio:.2} | {target} | {our_peak} | {their_peak} |",
        of(|pair| pair.1.seconds)
    );
    Some(seconds)
}

fn main() {
    let filters: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    let is_wanted =
        |name: &str| filters.is_empty() || filters.iter().any(|filter| name.contains(filter));
    let workshop = Workshop::new();
    println!(
        "| Workload | regsim | Baseline | Ratio | Target | regsim's peak | Baseline's peak |\n|---|---:|---:|---:|---|---:|---:|"
    );
    let (mut fibonacci, mut start_up) = (None, None);
    for workload in workloads(&workshop)
        .iter()
        .filter(|workload| is_wanted(workload.name))
    {
        let seconds = compare(&workshop, workload);
        match workload.name {
            "fibonacci" => fibonacci = seconds,
            "start-up" => start_up = seconds,
            _ => {}
        }
    }
    if let Some((seconds, start_up)) = fibonacci.zip(start_up) {
        let limit = median((0..PAIRS).map(|_| by_hand::seconds()));
        println!(
            "\nThe Fibonacci machine written by hand in Rust takes {limit:.4} s. Less its start-up, regsim takes {:.1} times that.",
            (seconds - start_up) / limit
        );
    }
    if is_wanted("growth") {
        growth::report(&workshop);
    }
}
