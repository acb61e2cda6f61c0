//! A small editor, which speaks to `regsim lsp` through the protocol. The benchmark uses it too.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

/// Only a test that has failed waits so long.
const LONGEST_WAIT: Duration = Duration::from_secs(120);

pub struct Editor {
    pub server: Child,
    input: ChildStdin,
    messages: Receiver<Value>,
    /// Of the file that was opened last.
    pub uri: String,
    version: u64,
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).ok()?;
    let length = header
        .trim()
        .strip_prefix("Content-Length: ")?
        .parse()
        .ok()?;
    output.read_line(&mut header).ok()?;
    serde_json::from_reader(output.take(length)).ok()
}

impl Editor {
    pub fn start(options: &[&str]) -> Editor {
        let mut command = Command::new(env!("CARGO_BIN_EXE_regsim"));
        let mut server = command
            .arg("lsp")
            .args(options)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output))
                .try_for_each(|message| sender.send(message))
        });
        let input = server.stdin.take().unwrap();
        let mut editor = Editor {
            server,
            input,
            messages,
            uri: String::new(),
            version: 0,
        };
        assert!(
            editor.ask("initialize", json!({"capabilities": {}}))["result"]["capabilities"]
                .is_object()
        );
        editor.tell("initialized", json!({}));
        editor
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn receive(&mut self) -> Value {
        self.messages
            .recv_timeout(LONGEST_WAIT)
            .expect("the server answers")
    }

    pub fn tell(&mut self, method: &str, parameters: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": parameters}).to_string());
    }

    /// Returns the next message, which should be the response.
    pub fn ask(&mut self, method: &str, parameters: Value) -> Value {
        self.send(
            &json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": parameters}).to_string(),
        );
        self.receive()
    }

    /// A request about the open file.
    pub fn ask_about(&mut self, method: &str, mut parameters: Value) -> Value {
        parameters["textDocument"] = json!({"uri": self.uri});
        self.ask(&format!("textDocument/{method}"), parameters)
    }

    pub fn diagnostics(&mut self) -> Vec<Value> {
        let message = self.receive();
        assert_eq!(
            message["method"], "textDocument/publishDiagnostics",
            "{message}"
        );
        message["params"]["diagnostics"].as_array().unwrap().clone()
    }

    pub fn open(&mut self, path: &Path, text: &str) -> Vec<Value> {
        let escaped = path.to_str().unwrap().bytes().map(|byte| match byte {
            b'/' | b'\\' => "/".to_owned(),
            _ if byte.is_ascii_alphanumeric() || byte == b'.' => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        });
        self.uri = format!(
            "file:///{}",
            escaped.collect::<String>().trim_start_matches('/')
        );
        let item =
            json!({"uri": self.uri, "languageId": "scheme", "version": self.version, "text": text});
        self.tell("textDocument/didOpen", json!({"textDocument": item}));
        self.diagnostics()
    }

    /// With a null range, the whole text is replaced.
    pub fn change(&mut self, range: Value, text: &str) -> Vec<Value> {
        self.version += 1;
        let document = json!({"uri": self.uri, "version": self.version});
        self.tell(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [{"range": range, "text": text}]}),
        );
        self.diagnostics()
    }

    pub fn save(&mut self) {
        self.tell(
            "textDocument/didSave",
            json!({"textDocument": {"uri": self.uri}}),
        );
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.input
            .write_all(b"Content-Length: 17\r\n\r\n{\"method\":\"exit\"}")
            .ok();
        self.server.wait().unwrap();
    }
}

/// The protocol's position of an offset.
pub fn position(text: &str, offset: usize) -> Value {
    let line = text[..offset].rsplit('\n').next().unwrap();
    json!({"line": text[..offset].matches('\n').count(), "character": line.encode_utf16().count()})
}

/// That of the first place at which `near` is written.
pub fn position_of(text: &str, near: &str) -> Value {
    position(
        text,
        text.find(near)
            .unwrap_or_else(|| panic!("no `{near}` in the text")),
    )
}
