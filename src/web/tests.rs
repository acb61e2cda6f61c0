use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use serde_json::{Value as Json, json};

use super::{Host, Playground};

#[derive(Default)]
struct Page(RefCell<Vec<Json>>);

impl Host for Page {
    fn now(&self) -> Duration {
        Duration::ZERO
    }

    fn send(&self, json: &str) {
        self.0
            .borrow_mut()
            .push(serde_json::from_str(json).unwrap());
    }
}

struct Visit {
    page: Rc<Page>,
    playground: Playground,
    printed: String,
}

impl Visit {
    fn new() -> Visit {
        let page = Rc::new(Page::default());
        Visit {
            playground: Playground::new(page.clone()),
            page,
            printed: String::new(),
        }
    }

    fn ask(&mut self, request: Json) -> Json {
        self.playground.handle(request.to_string().as_bytes());
        let mut messages = self.page.0.take();
        let last = messages.pop().unwrap();
        let pieces = messages
            .iter()
            .flat_map(|news| news["printed"].as_array().unwrap());
        self.printed = pieces
            .map(|piece| piece["text"].as_str().unwrap())
            .collect();
        assert_eq!(last["kind"], "reply", "{last}");
        last["reply"].clone()
    }

    fn turn(&mut self, action: Json, more: Json) -> Json {
        let mut request = json!({"do": "debug", "action": action, "seed": 1, "files": {}, "input": "", "wantsReplay": true});
        request
            .as_object_mut()
            .unwrap()
            .extend(more.as_object().cloned().unwrap_or_default());
        self.ask(request)
    }

    fn open(&mut self, text: &str, settings: &[&str]) -> Json {
        let action =
            json!({"kind": "open", "file": "a.scm", "settings": settings, "isCompiled": false});
        self.turn(action, json!({"files": {"a.scm": text}}))
    }
}

const POWER: &str = "(controller (assign p (const 1))
 more (test (op =) (reg n) (const 0)) (branch (label end))
  (assign p (op +) (reg p) (reg b))
  (assign n (op -) (reg n) (const 1)) (goto (label more))
 end)";

fn going(motion: &str, breakpoints: Json) -> Json {
    json!({"kind": "move", "motion": motion, "breakpoints": breakpoints})
}

#[test]
fn a_command_sees_the_pages_files_and_its_output_comes_back() {
    let mut visit = Visit::new();
    let files = json!({"lib/a.scm": "(load \"../b.scm\") (display x)", "b.scm": "(define x 7)"});
    let ended = visit.ask(json!({"do": "command", "words": ["eval", "lib/a.scm"], "files": files}));
    assert_eq!((&ended["status"], &visit.printed[..]), (&json!(0), "7"));
    let ended =
        visit.ask(json!({"do": "command", "words": ["draw", "gcd", "-o", "g.svg"], "files": {}}));
    assert!(
        ended["written"]["g.svg"]
            .as_str()
            .unwrap()
            .starts_with("<svg")
    );
}

#[test]
fn a_run_stops_at_the_margin_and_why_is_of_the_step_that_is_shown() {
    let mut visit = Visit::new();
    visit.open(POWER, &["b=2", "n=3"]);
    let reply = visit.turn(going("start", json!([["a.scm", 4]])), json!({}));
    assert_eq!(
        (&reply["step"], &reply["isAtBreakpoint"]),
        (&json!(4), &json!(true))
    );
    assert_eq!(reply["replay"]["ending"]["kind"], "done");
    let reply = visit.turn(json!({"kind": "why", "register": "p"}), json!({"at": 9}));
    assert!(reply["lines"][0].as_str().unwrap().contains('5'), "{reply}");
    assert_eq!(
        visit.turn(going("continue", json!([])), json!({}))["isUnderWay"],
        false
    );
}

#[test]
fn an_evaluator_waits_for_a_line_and_goes_on() {
    let mut visit = Visit::new();
    visit.open(include_str!("../../machines/eceval.scm"), &[]);
    assert_eq!(
        visit.turn(going("start", json!([])), json!({}))["wantsInput"],
        "machine"
    );
    let reply = visit.turn(going("continue", json!([])), json!({"input": "(* 6 7)"}));
    assert!(
        reply["wantsInput"] == "machine" && visit.printed.contains("42"),
        "{}",
        visit.printed
    );
}

#[test]
fn endless_scheme_is_stopped_at_the_same_point_each_time() {
    let count = || {
        let mut visit = Visit::new();
        let line = "(define n 0) (let loop () (set! n (+ n 1)) (loop))";
        assert_eq!(
            visit.turn(
                json!({"kind": "enter", "line": line}),
                json!({"stopAtLook": 5})
            )["isInterrupted"],
            true
        );
        visit.turn(json!({"kind": "enter", "line": "(+ n)"}), json!({}));
        visit.printed.trim().parse::<u64>().unwrap()
    };
    assert_eq!(count(), count());
}

#[test]
fn a_wrong_answer_has_places_a_repair_and_a_case_to_step_into() {
    let mut visit = Visit::new();
    let files = json!({"5.4.scm": POWER});
    let tested = visit.ask(json!({"do": "test", "file": "5.4.scm", "files": files}));
    assert_eq!(tested["places"][0]["place"]["line"], 3, "{tested}");
    assert_eq!(tested["report"]["repairs"][0]["edits"][0]["line"], 3);
    let reply = visit.turn(
        json!({"kind": "open-case", "file": "5.4.scm"}),
        json!({"files": files}),
    );
    assert_eq!(reply["step"], 3, "{reply}");
}

#[test]
fn the_editor_is_answered_in_its_own_units() {
    let text = format!("; 😀\n{POWER}");
    let units = |part: &str| text[..text.find(part).unwrap()].encode_utf16().count();
    let found = Visit::new()
        .ask(json!({"do": "definition", "file": "a.scm", "text": text, "offset": units("more))")}));
    assert_eq!(found["from"], units("more (test"));
}
