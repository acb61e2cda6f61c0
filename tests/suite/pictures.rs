//! `view`, and the pictures of a run's result. `tests/page/` tries the page itself.

use crate::{folder_with, read, regsim};

#[test]
fn a_page_is_whole_or_says_which_part_it_has() {
    let folder = folder_with(&[("gcd.html", "my own page")]);
    let view = |arguments: &str| regsim(&format!("view {arguments}")).within(folder.path());
    assert_eq!(
        view("factorial --set n=5").output(),
        "wrote factorial.html: steps 0 to 49, the whole run\n"
    );
    assert!(
        view("fibonacci --set n=22")
            .output()
            .contains("steps 0 to 100000, part of the run")
    );
    assert!(read(folder.path().join("fibonacci.html")).len() < 5_000_000);
    assert!(view("factorial").output().contains("ends in an error"));
    view("factorial --set n=5 --steps 60..70").ends_with(2, &["only to step 49"]);
    view("gcd --set a=4 b=2").ends_with(2, &["regsim did not write it"]);
    assert_eq!(read(folder.path().join("gcd.html")), "my own page");
}

#[test]
fn making_a_page_leaves_the_repl_where_it_was() {
    let folder = folder_with(&[]);
    let after = |command: &str| {
        let typed = format!("step 9\n{command}\nregs\ncontinue\nstats\n");
        regsim("repl factorial --set n=4")
            .within(folder.path())
            .stdin(typed)
            .output()
    };
    let with_page = after("view -o run.html");
    let rest: Vec<&str> = with_page
        .lines()
        .filter(|line| !line.starts_with("wrote"))
        .collect();
    assert_eq!(rest, after("(define unused 0)").lines().collect::<Vec<_>>());
    assert!(read(folder.path().join("run.html")).contains("\"start\":9"));
}

#[test]
fn results_are_drawn_and_undefined_operations_accepted() {
    let cells = |machine: &str| {
        let svg = regsim(&format!(
            "draw {machine} --view boxes --set 'x=(71 72)' 'y=(73)'"
        ))
        .output();
        svg.matches(">71<").count()
    };
    assert_eq!((cells("append"), cells("append-in-place")), (2, 1));
    assert!(
        regsim("draw garbage-collector --view memory --set n=1")
            .output()
            .contains("free")
    );
    let undefined = "(controller (test (op good-enough?) (reg guess)))";
    assert!(
        regsim("draw -")
            .stdin(undefined)
            .output()
            .contains("good-enough?")
    );
}

#[test]
fn the_evaluator_has_one_stack_and_fits_two_screens() {
    for view in ["data-paths", "controller"] {
        let svg = regsim(&format!("draw eceval --view {view}")).output();
        let document = roxmltree::Document::parse(&svg).unwrap();
        let size = |name| {
            document
                .root_element()
                .attribute(name)
                .unwrap()
                .parse::<f64>()
                .unwrap()
        };
        assert!(
            size("width") <= 1920.0 && size("height") <= 2000.0,
            "{view}"
        );
        assert_eq!(
            svg.matches(">stack<").count(),
            usize::from(view == "data-paths")
        );
    }
}
