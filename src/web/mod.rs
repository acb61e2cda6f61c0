//! The playground's side of regsim: requests and replies in JSON. `web/src/protocol.ts` has the same types.
//!
//! They are no public interface, since the page and this module are always built together.

mod console;
mod debugging;
mod editing;
#[cfg(target_family = "wasm")]
mod exports;
mod jobs;
#[cfg(test)]
mod tests;
mod world;

use std::rc::Rc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use console::Printed;
use debugging::Debugging;

/// All that the module needs from outside.
pub trait Host {
    /// Since 1970.
    fn now(&self) -> Duration;

    fn send(&self, json: &str);
}

#[derive(Deserialize)]
#[serde(tag = "do", rename_all = "kebab-case")]
enum Request {
    Catalogue,
    Decode { bytes: Vec<u8> },
    Command(jobs::Command),
    Check(jobs::Subject),
    Test(jobs::Subject),
    Explain(jobs::Subject),
    Complete(editing::Cursor),
    Hover(editing::Cursor),
    Definition(editing::Cursor),
    Debug(debugging::Turn),
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Message {
    News {
        printed: Vec<Printed>,
        instructions: u64,
        looks: u64,
        task: String,
    },
    Reply {
        reply: Box<serde_json::value::RawValue>,
    },
    Refusal {
        reason: String,
    },
}

impl Message {
    fn reply(reply: impl Serialize) -> Message {
        Message::Reply {
            reply: serde_json::value::to_raw_value(&reply)
                .expect("replies have only strings as keys"),
        }
    }

    fn send(&self, host: &dyn Host) {
        host.send(&serde_json::to_string(self).expect("messages have only strings as keys"));
    }
}

pub struct Playground {
    host: Rc<dyn Host>,
    /// It lasts as long as the module's instance does. The page makes another instance to begin afresh.
    debugging: Option<Debugging>,
}

impl Playground {
    pub fn new(host: Rc<dyn Host>) -> Playground {
        Playground {
            host,
            debugging: None,
        }
    }

    pub fn handle(&mut self, request: &[u8]) {
        let host = &self.host;
        let message = match serde_json::from_slice(request) {
            Ok(Request::Catalogue) => Message::reply(jobs::catalogue()),
            Ok(Request::Decode { bytes }) => jobs::decoded(&bytes),
            Ok(Request::Command(command)) => Message::reply(command.run(host)),
            Ok(Request::Check(subject)) => subject.check(host),
            Ok(Request::Test(subject)) => subject.test(host),
            Ok(Request::Explain(subject)) => subject.explain(host),
            Ok(Request::Complete(cursor)) => Message::reply(cursor.completions()),
            Ok(Request::Hover(cursor)) => Message::reply(cursor.hover()),
            Ok(Request::Definition(cursor)) => Message::reply(cursor.definition()),
            Ok(Request::Debug(turn)) => Message::reply(
                self.debugging
                    .get_or_insert_with(|| Debugging::new(host, turn.seed))
                    .take(turn),
            ),
            Err(error) => Message::Refusal {
                reason: format!("the request could not be read: {error}"),
            },
        };
        message.send(&**host);
    }
}
