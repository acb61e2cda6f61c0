//! The data of a run as numbered nodes, so that a page can show sharing, cycles and mutation.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};

use super::recorder::Change;
use crate::session::Session;
use crate::store::Store;
use crate::value::{Kind, Value};

/// How many pairs and cells are looked at from one register after one instruction.
const MOST_EXPLORED: usize = 5000;
const LONGEST_VECTOR: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Node(pub usize);

impl Node {
    /// Stands for data that lie beyond what was explored.
    const UNKNOWN: Node = Node(0);
}

struct Container {
    parts: Vec<(Value, Node)>,
    /// The era in which `parts` was last compared with the heap, or 0.
    checked: u64,
}

pub struct Graph {
    /// Each node as it was when it was first seen.
    pub nodes: Vec<Json>,
    pub bytes: usize,
    by_value: FxHashMap<Value, Node>,
    containers: FxHashMap<usize, Container>,
    /// A new one begins whenever data may have changed.
    era: u64,
}

fn parts_of(store: &Store, value: Value) -> Option<Vec<Value>> {
    match value.kind() {
        Kind::Pair | Kind::MutablePair => Some(vec![store.heap.car(value), store.heap.cdr(value)]),
        _ => store
            .heap
            .as_vector(value)
            .map(|cells| cells[..cells.len().min(LONGEST_VECTOR)].to_vec()),
    }
}

impl Graph {
    pub fn new() -> Graph {
        Graph {
            nodes: vec![json!("...")],
            bytes: 0,
            by_value: FxHashMap::default(),
            containers: FxHashMap::default(),
            era: 1,
        }
    }

    pub fn note_mutation(&mut self) {
        self.era += 1;
    }

    fn add(&mut self, session: &mut Session, value: Value) -> Node {
        // A string is known by its text, which may change.
        let text = session
            .store()
            .heap
            .as_characters(value)
            .map(|_| session.store().abridged_code(value));
        if let Some(&known) = self.by_value.get(&value).filter(|known| {
            text.as_ref()
                .is_none_or(|text| self.nodes[known.0] == **text)
        }) {
            return known;
        }
        // While it is held, no other value can get its address.
        session.hold(value);
        let node = Node(self.nodes.len());
        let store = session.store();
        self.by_value.insert(value, node);
        self.nodes.push(match parts_of(store, value) {
            Some(parts) => {
                let (parts, length) = (
                    vec![(Value::UNBOUND, Node::UNKNOWN); parts.len()],
                    parts.len(),
                );
                self.containers
                    .insert(node.0, Container { parts, checked: 0 });
                self.bytes += 3 + 7 * length;
                match store.heap.as_vector(value) {
                    Some(cells) => json!({"cells": vec![0; length], "length": cells.len()}),
                    None => json!([0, 0]),
                }
            }
            None => {
                let text = json!(store.abridged_code(value));
                self.bytes +=
                    text.to_string().len() + 6 * text.to_string().matches('<').count() + 1;
                text
            }
        });
        node
    }

    /// The value's node. What has changed within it since it was last seen is added to `changes`.
    pub fn refresh(
        &mut self,
        session: &mut Session,
        value: Value,
        changes: &mut Vec<Change>,
    ) -> Node {
        let first_new = self.nodes.len();
        let root = self.add(session, value);
        let mut pending = VecDeque::from([(value, root)]);
        let mut explored = 0;
        while explored < MOST_EXPLORED
            && let Some((value, node)) = pending.pop_front()
        {
            if self
                .containers
                .get(&node.0)
                .is_none_or(|container| container.checked == self.era)
            {
                continue;
            }
            let Some(mut container) = self.containers.remove(&node.0) else {
                continue;
            };
            let parts = parts_of(session.store(), value).unwrap_or_default();
            explored += parts.len() / 2;
            for (position, (part, known)) in parts.into_iter().zip(&mut container.parts).enumerate()
            {
                if known.0 != part {
                    *known = (part, self.add(session, part));
                    match &mut self.nodes[node.0] {
                        _ if node.0 < first_new => changes.push(Change::Part {
                            node,
                            position,
                            value: known.1,
                        }),
                        Json::Array(halves) => halves[position] = json!(known.1.0),
                        vector => vector["cells"][position] = json!(known.1.0),
                    }
                }
                pending.push_back(*known);
            }
            container.checked = self.era;
            self.containers.insert(node.0, container);
        }
        root
    }
}
