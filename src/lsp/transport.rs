//! Messages on standard input and output. `lsp-server`'s own reader ends at the first that is malformed.
#![allow(
    clippy::disallowed_methods,
    reason = "the streams belong to the protocol, and no program runs in this process"
)]

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::Sender;

use lsp_server::{ErrorCode, Message};
use serde_json::{Value as Json, json};

use super::Event;
use crate::source::decode::MAX_FILE_BYTES;
use crate::store::{Fault, Outcome};

const LONGEST_HEADER: u64 = 4096;
const LENGTH: &str = "content-length:";

pub struct Unreadable {
    /// Null if it has none that can be read.
    id: Json,
    code: ErrorCode,
    message: String,
}

fn unreadable(id: Json, code: ErrorCode, message: String) -> Event {
    Event::Unreadable(Unreadable { id, code, message })
}

/// Sends an event for each message, from another thread.
pub fn listen(events: Sender<Event>) -> Outcome<()> {
    let read_all = move || {
        let mut input = io::stdin().lock();
        while let Ok(Some(event)) = read(&mut input) {
            if events.send(event).is_err() {
                return;
            }
        }
        drop(events.send(Event::EndOfInput));
    };
    let spawned = std::thread::Builder::new().spawn(read_all);
    spawned
        .map(drop)
        .map_err(|error| Fault::error(format!("cannot start: {error}")))
}

fn read(input: &mut impl BufRead) -> io::Result<Option<Event>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input
            .by_ref()
            .take(LONGEST_HEADER)
            .read_until(b'\n', &mut line)?
            == 0
        {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // The body of a message that had no length runs into the header of the next.
        match line.rsplit_once(LENGTH) {
            Some((_, number)) => length = number.trim().parse::<u64>().ok(),
            None if line.trim().is_empty() => break,
            None => {}
        }
    }
    let Some(length) = length else {
        return Ok(Some(unreadable(
            Json::Null,
            ErrorCode::ParseError,
            "A message has no Content-Length.".to_owned(),
        )));
    };
    let mut rest = input.by_ref().take(length);
    if length > MAX_FILE_BYTES {
        io::copy(&mut rest, &mut io::sink())?;
        let message = format!("A message may have at most {MAX_FILE_BYTES} bytes.");
        return Ok(Some(unreadable(Json::Null, ErrorCode::ParseError, message)));
    }
    let mut body = Vec::new();
    rest.read_to_end(&mut body)?;
    Ok(Some(event_of(&body)))
}

fn event_of(body: &[u8]) -> Event {
    let json: Json = match serde_json::from_slice(body) {
        Ok(json) => json,
        Err(error) => {
            return unreadable(
                Json::Null,
                ErrorCode::ParseError,
                format!("A message is not JSON: {error}."),
            );
        }
    };
    let id = json.get("id").cloned();
    match (serde_json::from_value(json), id) {
        // A request whose `id` is of the wrong kind would pass for a notification.
        (Ok(Message::Notification(_)), Some(id)) | (Err(_), Some(id)) => {
            let id = if id.is_number() || id.is_string() {
                id
            } else {
                Json::Null
            };
            unreadable(
                id,
                ErrorCode::InvalidRequest,
                "This is not a request that can be read.".to_owned(),
            )
        }
        (Err(_), None) => unreadable(
            Json::Null,
            ErrorCode::InvalidRequest,
            "This is neither a request nor a notification.".to_owned(),
        ),
        (Ok(message), _) => Event::Message(message),
    }
}

/// If the editor has gone, the end of its input ends the server.
pub fn send(message: Message) {
    drop(message.write(&mut io::stdout().lock()));
}

/// `lsp-server` has no response with a null `id`.
pub fn refuse(Unreadable { id, code, message }: &Unreadable) {
    let body =
        json!({"jsonrpc": "2.0", "id": id, "error": {"code": *code as i32, "message": message}})
            .to_string();
    let mut output = io::stdout().lock();
    drop(
        write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())
            .and_then(|()| output.flush()),
    );
}
