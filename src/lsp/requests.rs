//! The editor's questions, each put to `ide/`.

use lsp_server::{ErrorCode, RequestId, Response};
use lsp_types::request::{
    CodeActionRequest, Completion, DocumentSymbolRequest, GotoDefinition, HoverRequest,
    PrepareRenameRequest, References, Rename, Request,
};
use lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CompletionItem, CompletionItemKind,
    CompletionOptions, DocumentSymbol, Hover, HoverContents, Location, MarkupContent, MarkupKind,
    OneOf, PrepareRenameResponse, RenameOptions, ServerCapabilities, SymbolKind,
    TextDocumentPositionParams, TextDocumentSyncKind, TextDocumentSyncOptions, TextEdit, Uri,
    WorkspaceEdit,
};
use serde_json::{Value as Json, json};

use super::text::{Fix, Text, path_of};
use super::{Document, Phase, Server};
use crate::ide::{Heading, Kind};

pub struct Refusal {
    code: ErrorCode,
    message: String,
}

type Answer<T> = Result<T, Refusal>;

impl Refusal {
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Refusal {
        Refusal {
            code,
            message: message.into(),
        }
    }

    fn of_renaming(reason: String) -> Refusal {
        Refusal::new(ErrorCode::RequestFailed, reason)
    }
}

pub fn response(id: RequestId, answer: Answer<Json>) -> Response {
    match answer {
        Ok(result) => Response::new_ok(id, result),
        Err(Refusal { code, message }) => Response::new_err(id, code as i32, message),
    }
}

fn capabilities() -> ServerCapabilities {
    let synchronisation = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..Default::default()
    };
    ServerCapabilities {
        text_document_sync: Some(synchronisation.into()),
        hover_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(vec!["(".to_owned(), " ".to_owned()]),
            ..Default::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: Default::default(),
        })),
        code_action_provider: Some(true.into()),
        ..Default::default()
    }
}

fn handled<R: Request>(
    parameters: Json,
    handle: impl FnOnce(R::Params) -> Answer<R::Result>,
) -> Answer<Json> {
    let parameters = serde_json::from_value(parameters).map_err(|error| {
        Refusal::new(
            ErrorCode::InvalidParams,
            format!("The parameters of `{}` cannot be read: {error}.", R::METHOD),
        )
    })?;
    handle(parameters).map(|result| json!(result))
}

fn symbol(text: &Text, heading: Heading) -> DocumentSymbol {
    #[expect(deprecated, reason = "the field has to be given")]
    DocumentSymbol {
        kind: if heading.labels.is_some() {
            SymbolKind::MODULE
        } else {
            SymbolKind::FUNCTION
        },
        name: heading.name,
        detail: None,
        tags: None,
        deprecated: None,
        range: text.range(heading.extent),
        selection_range: text.range(heading.place),
        children: heading.labels.map(|labels| {
            labels
                .into_iter()
                .map(|label| symbol(text, label))
                .collect()
        }),
    }
}

impl Document {
    fn location(&self, range: std::ops::Range<usize>) -> Location {
        Location::new(self.uri.clone(), self.text.range(range))
    }

    fn changing(&self, edits: &[TextEdit]) -> WorkspaceEdit {
        let edits = edits
            .iter()
            .map(|edit| self.text.as_in_editor(edit))
            .collect();
        WorkspaceEdit::new([(self.uri.clone(), edits)].into())
    }

    fn completions(&self, offset: usize) -> Vec<CompletionItem> {
        let found = self.analysis().completions(offset);
        let range = self.text.range(found.start..offset);
        let items = found.items.into_iter().filter(|_| !found.are_for_scheme);
        items
            .map(|item| CompletionItem {
                kind: Some(match item.kind {
                    Kind::Label => CompletionItemKind::REFERENCE,
                    Kind::Register => CompletionItemKind::VARIABLE,
                    Kind::Operation => CompletionItemKind::FUNCTION,
                    Kind::Keyword => CompletionItemKind::KEYWORD,
                }),
                detail: item.meaning.map(str::to_owned),
                text_edit: Some(TextEdit::new(range, item.name.clone()).into()),
                label: item.name,
                ..Default::default()
            })
            .collect()
    }

    fn renamed(&self, offset: usize, name: &str) -> Answer<Option<WorkspaceEdit>> {
        let analysis = self.analysis();
        let Some(renaming) = analysis
            .renaming(offset)
            .transpose()
            .map_err(Refusal::of_renaming)?
        else {
            return Ok(None);
        };
        if let Some(objection) = analysis.objection_to(offset, name) {
            return Err(Refusal::of_renaming(objection));
        }
        let edit = |place| TextEdit::new(self.text.range(place), name.to_owned());
        Ok(Some(self.changing(
            &renaming.places.into_iter().map(edit).collect::<Vec<_>>(),
        )))
    }

    /// Those of the problems on these lines, each once.
    fn quick_fixes(&self, range: lsp_types::Range) -> Vec<CodeActionOrCommand> {
        let mut offered: Vec<&Fix> = Vec::new();
        let mut actions = Vec::new();
        for remark in self.remarks().filter(|remark| remark.touches(range)) {
            for fix in &remark.fixes {
                if offered.iter().all(|other| other.edits != fix.edits) {
                    offered.push(fix);
                    actions.push(CodeActionOrCommand::CodeAction(CodeAction {
                        title: fix.title.clone(),
                        kind: Some(CodeActionKind::QUICKFIX),
                        diagnostics: Some(vec![remark.diagnostic.clone()]),
                        edit: Some(self.changing(&fix.edits)),
                        ..Default::default()
                    }));
                }
            }
        }
        actions
    }
}

impl Server {
    /// Only the folders are read, so that an editor's unusual capabilities cannot keep the server from starting.
    pub(super) fn initialize(&mut self, parameters: Json) -> Answer<Json> {
        let folders = parameters["workspaceFolders"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|folder| &folder["uri"]);
        let uris = folders
            .chain([&parameters["rootUri"]])
            .filter_map(|uri| uri.as_str()?.parse::<Uri>().ok());
        self.workspace = uris.filter_map(|uri| path_of(&uri)).collect();
        self.phase = Phase::Serving;
        Ok(json!({
            "capabilities": capabilities(),
            "serverInfo": {"name": "regsim", "version": env!("CARGO_PKG_VERSION")},
        }))
    }

    fn document(&self, uri: &Uri) -> Answer<&Document> {
        let missing = || {
            Refusal::new(
                ErrorCode::InvalidParams,
                format!("{} is not open.", uri.as_str()),
            )
        };
        self.documents.get(uri.as_str()).ok_or_else(missing)
    }

    fn cursor(&self, place: &TextDocumentPositionParams) -> Answer<(&Document, usize)> {
        let document = self.document(&place.text_document.uri)?;
        Ok((document, document.text.offset(place.position)))
    }

    pub(super) fn answer_question(&self, method: &str, parameters: Json) -> Answer<Json> {
        match method {
            HoverRequest::METHOD => handled::<HoverRequest>(parameters, |asked| {
                let (document, offset) = self.cursor(&asked.text_document_position_params)?;
                Ok(document
                    .analysis()
                    .hover(offset)
                    .map(|(range, value)| Hover {
                        contents: HoverContents::Markup(MarkupContent {
                            kind: MarkupKind::PlainText,
                            value,
                        }),
                        range: Some(document.text.range(range)),
                    }))
            }),
            Completion::METHOD => handled::<Completion>(parameters, |asked| {
                let (document, offset) = self.cursor(&asked.text_document_position)?;
                Ok(Some(document.completions(offset).into()))
            }),
            GotoDefinition::METHOD => handled::<GotoDefinition>(parameters, |asked| {
                let (document, offset) = self.cursor(&asked.text_document_position_params)?;
                Ok(document
                    .analysis()
                    .definition(offset)
                    .map(|range| document.location(range).into()))
            }),
            References::METHOD => handled::<References>(parameters, |asked| {
                let (document, offset) = self.cursor(&asked.text_document_position)?;
                let analysis = document.analysis();
                let left_out = analysis
                    .definition(offset)
                    .filter(|_| !asked.context.include_declaration);
                let uses = analysis
                    .uses(offset)
                    .into_iter()
                    .filter(|range| Some(range) != left_out.as_ref());
                Ok(Some(uses.map(|range| document.location(range)).collect()))
            }),
            PrepareRenameRequest::METHOD => handled::<PrepareRenameRequest>(parameters, |asked| {
                let (document, offset) = self.cursor(&asked)?;
                let renaming = document
                    .analysis()
                    .renaming(offset)
                    .transpose()
                    .map_err(Refusal::of_renaming)?;
                Ok(renaming.map(|renaming| {
                    PrepareRenameResponse::Range(document.text.range(renaming.name))
                }))
            }),
            Rename::METHOD => handled::<Rename>(parameters, |asked| {
                let (document, offset) = self.cursor(&asked.text_document_position)?;
                document.renamed(offset, &asked.new_name)
            }),
            DocumentSymbolRequest::METHOD => {
                handled::<DocumentSymbolRequest>(parameters, |asked| {
                    let document = self.document(&asked.text_document.uri)?;
                    let headings = document.analysis().outline().into_iter();
                    Ok(Some(
                        headings
                            .map(|heading| symbol(&document.text, heading))
                            .collect::<Vec<_>>()
                            .into(),
                    ))
                })
            }
            CodeActionRequest::METHOD => handled::<CodeActionRequest>(parameters, |asked| {
                let wanted = asked.context.only;
                let is_wanted = wanted.is_none_or(|kinds| {
                    kinds.contains(&CodeActionKind::QUICKFIX)
                        || kinds.contains(&CodeActionKind::EMPTY)
                });
                let document = self.document(&asked.text_document.uri)?;
                Ok(Some(if is_wanted {
                    document.quick_fixes(asked.range)
                } else {
                    Vec::new()
                }))
            }),
            _ => Err(Refusal::new(
                ErrorCode::MethodNotFound,
                format!("regsim does not answer `{method}`."),
            )),
        }
    }
}
