//! The language server. `ide/` answers for a text that is being typed, and another process examines a saved one.

mod examiner;
mod requests;
mod saving;
mod text;
mod transport;

use std::path::PathBuf;
use std::sync::mpsc::channel;

use indexmap::IndexMap;
use lsp_server::{ErrorCode, Message, Notification, Request};
use lsp_types::notification::{
    DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, DidSaveTextDocument, Exit,
    LogMessage, Notification as Topic, PublishDiagnostics,
};
use lsp_types::request::{Initialize, Request as _, Shutdown};
use lsp_types::{LogMessageParams, MessageType, PublishDiagnosticsParams, Uri};

pub use examiner::{EXAMINER, examine};

use crate::commands::Status;
use crate::commands::pool::Pool;
use crate::ide::{self, Analysis};
use crate::session::Session;
use crate::store::Outcome;
use examiner::Stage;
use requests::Refusal;
use saving::{Examined, Launcher, Run};
use text::{Remark, Text};
use transport::Unreadable;

enum Event {
    Message(Message),
    Unreadable(Unreadable),
    EndOfInput,
    Examined(Examined),
}

/// A file that the editor has open.
struct Document {
    uri: Uri,
    version: i32,
    text: Text,
    /// What the text itself shows.
    typed: Vec<Remark>,
    /// What was found when it was saved. The next change drops it, since it may no longer be true.
    saved: Vec<Remark>,
    run: Option<Run>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Waiting,
    Serving,
    ShutDown,
}

struct Server {
    phase: Phase,
    /// By URI.
    documents: IndexMap<String, Document>,
    workspace: Vec<PathBuf>,
    launcher: Launcher,
}

/// Serves until the editor says to exit, or closes the stream.
pub fn serve(session: &mut Session, pool: &Pool) -> Outcome<Status> {
    let (sender, events) = channel();
    let mut server = Server {
        phase: Phase::Waiting,
        documents: IndexMap::new(),
        workspace: Vec::new(),
        launcher: Launcher::new(session, pool, sender.clone())?,
    };
    transport::listen(sender)?;
    for event in events {
        match event {
            Event::EndOfInput => break,
            Event::Message(Message::Notification(notice)) if notice.method == Exit::METHOD => break,
            Event::Message(Message::Notification(notice)) => server.take_notice(notice),
            Event::Message(Message::Request(request)) => server.answer(request),
            Event::Message(Message::Response(_)) => {}
            Event::Unreadable(unreadable) => transport::refuse(&unreadable),
            Event::Examined(examined) => server.take_findings(examined),
        }
    }
    Ok(if server.phase == Phase::ShutDown {
        Status::SUCCESS
    } else {
        Status::FAILURE
    })
}

fn notify<T: Topic>(parameters: T::Params) {
    transport::send(Notification::new(T::METHOD.to_owned(), parameters).into());
}

impl Document {
    fn analysis(&self) -> Analysis<'_> {
        Analysis::of(self.uri.path().as_str(), self.text.as_str())
    }

    fn changed(&mut self) {
        let problems = self.analysis().problems();
        self.typed = problems
            .iter()
            .filter_map(|problem| self.text.remark(&self.uri, ide::FILE, problem))
            .collect();
        self.saved.clear();
        self.run = None;
        self.publish();
    }

    /// `check` knows more than the text shows, so its account of a problem takes the place of the other.
    fn remarks(&self) -> impl Iterator<Item = &Remark> {
        let is_repeated =
            |typed: &Remark| self.saved.iter().any(|saved| saved.says_the_same_as(typed));
        self.typed
            .iter()
            .filter(move |typed| !is_repeated(typed))
            .chain(&self.saved)
    }

    fn publish(&self) {
        notify::<PublishDiagnostics>(PublishDiagnosticsParams {
            uri: self.uri.clone(),
            diagnostics: self
                .remarks()
                .map(|remark| remark.diagnostic.clone())
                .collect(),
            version: Some(self.version),
        });
    }
}

impl Server {
    fn answer(&mut self, Request { id, method, params }: Request) {
        let answer = match (self.phase, method.as_str()) {
            (Phase::Waiting, Initialize::METHOD) => self.initialize(params),
            (Phase::Waiting, _) => Err(Refusal::new(
                ErrorCode::ServerNotInitialized,
                "The first request must be `initialize`.",
            )),
            (Phase::ShutDown, _) => Err(Refusal::new(
                ErrorCode::InvalidRequest,
                "The server has been shut down.",
            )),
            (_, Initialize::METHOD) => Err(Refusal::new(
                ErrorCode::InvalidRequest,
                "The server has been started already.",
            )),
            (_, Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                self.documents.clear();
                Ok(serde_json::Value::Null)
            }
            _ => self.answer_question(&method, params),
        };
        transport::send(requests::response(id, answer).into());
    }

    /// A notification has no answer, so what is wrong with one goes to the editor's log.
    fn take_notice(&mut self, Notification { method, params }: Notification) {
        let outcome = match method.as_str() {
            _ if self.phase != Phase::Serving => Ok(()),
            DidOpenTextDocument::METHOD => {
                serde_json::from_value(params).map(|opened| self.open(opened))
            }
            DidChangeTextDocument::METHOD => {
                serde_json::from_value(params).map(|changed| self.change(changed))
            }
            DidSaveTextDocument::METHOD => {
                serde_json::from_value(params).map(|saved| self.save(saved))
            }
            DidCloseTextDocument::METHOD => {
                serde_json::from_value(params).map(|closed| self.close(closed))
            }
            _ => Ok(()),
        };
        if let Err(error) = outcome {
            notify::<LogMessage>(LogMessageParams {
                typ: MessageType::ERROR,
                message: format!("`{method}` could not be read: {error}"),
            });
        }
    }

    fn open(&mut self, opened: lsp_types::DidOpenTextDocumentParams) {
        let item = opened.text_document;
        let mut document = Document {
            uri: item.uri,
            version: item.version,
            text: Text::new(&item.text),
            typed: Vec::new(),
            saved: Vec::new(),
            run: None,
        };
        document.changed();
        self.documents.insert(document.uri.to_string(), document);
    }

    fn change(&mut self, changed: lsp_types::DidChangeTextDocumentParams) {
        let Some(document) = self.documents.get_mut(changed.text_document.uri.as_str()) else {
            return;
        };
        for change in changed.content_changes {
            document.text.replace(change.range, &change.text);
        }
        document.version = changed.text_document.version;
        document.changed();
    }

    fn close(&mut self, closed: lsp_types::DidCloseTextDocumentParams) {
        if let Some(mut document) = self
            .documents
            .swap_remove(closed.text_document.uri.as_str())
        {
            document.text = Text::new("");
            document.changed();
        }
    }

    fn save(&mut self, saved: lsp_types::DidSaveTextDocumentParams) {
        let Some(document) = self.documents.get_mut(saved.text_document.uri.as_str()) else {
            return;
        };
        let stage = if document.analysis().is_of_the_chapter() {
            Stage::Check
        } else {
            Stage::VerdictIfAnswered
        };
        document.run = None;
        document.saved.clear();
        self.launcher.start(document, stage, &self.workspace);
    }

    fn take_findings(&mut self, examined: Examined) {
        let is_awaited = |document: &&mut Document| {
            document
                .run
                .as_ref()
                .is_some_and(|run| run.number == examined.number)
        };
        let Some(document) = self.documents.values_mut().find(is_awaited) else {
            return;
        };
        let Some(run) = document.run.take() else {
            return;
        };
        let stage = run.stage;
        document
            .saved
            .extend(run.remarks(&examined, &document.text));
        document.publish();
        if stage == Stage::Check {
            self.launcher
                .start(document, Stage::Verdict, &self.workspace);
        }
    }
}
