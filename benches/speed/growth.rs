//! How time and memory grow when a job is ten times as large.

use crate::process::{Job, Workshop, median};

const BUILD_LIST: &str = "(controller (assign items (const ()))
    again (assign items (op cons) (reg n) (reg items)) (assign n (op -) (reg n) (const 1))
    (test (op >) (reg n) (const 0)) (branch (label again)))";

type JobOfSize<'a> = &'a dyn Fn(usize) -> Job;

pub fn report(workshop: &Workshop) {
    let long_controller = |size: usize| {
        let body: String = (0..size)
            .map(|step| format!("l{step} (assign a (op +) (reg a) (const 1))\n"))
            .collect();
        Job::regsim(&[
            "run",
            &workshop.file(&format!("long{size}.scm"), &format!("(controller\n{body})")),
            "--set",
            "a=0",
        ])
    };
    let deep_stack =
        |size: usize| Job::regsim(&["run", "expt", "--set", "b=1", &format!("n={size}")]);
    let live_heap = |size: usize| {
        Job::regsim(&[
            "run",
            &workshop.file("heap.scm", BUILD_LIST),
            "--set",
            &format!("n={size}"),
            "--get",
            "n",
        ])
    };
    let jobs: [(&str, usize, JobOfSize); 3] = [
        ("controller length", 20_000, &long_controller),
        ("stack depth", 5_000_000, &deep_stack),
        ("live pairs", 3_000_000, &live_heap),
    ];
    println!(
        "\n| Growth of | Size | Time | Peak | At 10 times | Peak | Time ratio |\n|---|---:|---:|---:|---:|---:|---:|"
    );
    for (name, size, job) in jobs {
        let [(small, small_peak), (large, large_peak)] = [job(size), job(10 * size)].map(|job| {
            (
                median(
                    (0..crate::PAIRS)
                        .map(|_| workshop.run(&job).expect("regsim runs the job").seconds),
                ),
                workshop.peak_memory(&job),
            )
        });
        println!(
            "| {name} | {size} | {small:.3} s | {small_peak} | {large:.3} s | {large_peak} | {:.1} |",
            large / small
        );
    }
}
