//! The same diagrams for Graphviz to lay out.

use super::flow_chart::{Chart, Leaving};
use super::schematic::button_name;
use crate::analysis::{DataPaths, Feed};

/// Graphviz reads both backslash escapes and HTML entities in a label.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace(char::is_control, " ")
}

fn graph(title: &str, statements: &[String]) -> String {
    let body: String = statements
        .iter()
        .map(|statement| format!("  {statement};\n"))
        .collect();
    format!(
        "digraph \"{}\" {{\n  node [fontname=\"monospace\"];\n  edge [fontname=\"monospace\"];\n{body}}}\n",
        escaped(title)
    )
}

fn node(name: &str, shape: &str, label: &str) -> String {
    format!("{name} [shape={shape}, label=\"{}\"]", escaped(label))
}

/// Adds what is needed to draw the feed, and returns the node that its value comes from.
fn add_feed(paths: &DataPaths, feed: &Feed, shape: &str, statements: &mut Vec<String>) -> String {
    let name = format!("n{}", statements.len());
    match feed {
        Feed::Register(register) => {
            statements.extend(
                (!paths.sources.contains_key(register))
                    .then(|| node(&format!("r{}", register.0), "box", paths.name(*register))),
            );
            return format!("r{}", register.0);
        }
        Feed::Constant(text) | Feed::Label(text) => statements.push(node(&name, "triangle", text)),
        Feed::Operation(operation, inputs) => {
            statements.push(node(&name, shape, operation.name()));
            for input in inputs {
                let source = add_feed(paths, input, shape, statements);
                statements.push(format!("{source} -> {name}"));
            }
        }
    }
    name
}

pub fn data_paths(paths: &DataPaths, title: &str) -> String {
    let mut statements: Vec<String> = paths
        .sources
        .keys()
        .map(|register| node(&format!("r{}", register.0), "box", paths.name(*register)))
        .collect();
    for (&register, feed) in paths
        .sources
        .iter()
        .flat_map(|(register, feeds)| feeds.iter().map(move |feed| (register, feed)))
    {
        let source = add_feed(paths, feed, "invtrapezium", &mut statements);
        statements.push(format!(
            "{source} -> r{} [label=\" ⊗ {}\"]",
            register.0,
            escaped(&button_name(paths, register, feed))
        ));
    }
    for (feed, shape) in paths
        .tests
        .iter()
        .map(|test| (test, "circle"))
        .chain(paths.actions.iter().map(|action| (action, "invtrapezium")))
    {
        add_feed(paths, feed, shape, &mut statements);
    }
    statements.extend(
        (paths.saved.len() + paths.restored.len() > 0).then(|| node("stack", "box3d", "stack")),
    );
    statements.extend(
        paths
            .saved
            .iter()
            .map(|register| format!("r{} -> stack [label=\" ⊗ save\"]", register.0)),
    );
    statements.extend(
        paths
            .restored
            .iter()
            .map(|register| format!("stack -> r{} [label=\" ⊗ restore\"]", register.0)),
    );
    graph(title, &statements)
}

pub fn controller(chart: &Chart, title: &str) -> String {
    let mut statements = vec![
        node("start", "plaintext", "start"),
        "start -> s0".to_owned(),
    ];
    let mut hubs = Vec::new();
    for (index, step) in chart.steps.iter().enumerate() {
        let heading = (!step.labels.is_empty()).then(|| format!("{}:", step.labels));
        let (shape, line_end) = match step.leaving {
            Leaving::Branches(_) => ("diamond", "\\n"),
            Leaving::Ends => ("oval", "\\n"),
            _ => ("box", "\\l"),
        };
        let label: String = heading
            .iter()
            .chain(&step.lines)
            .map(|line| escaped(line) + line_end)
            .collect();
        statements.push(format!("s{index} [shape={shape}, label=\"{label}\"]"));
        match step.leaving {
            Leaving::Falls => statements.push(format!("s{index} -> s{}", index + 1)),
            Leaving::Jumps(target) => {
                statements.push(format!("s{index} -> s{}", chart.step_at(target)))
            }
            Leaving::Branches(target) => {
                statements.push(format!(
                    "s{index} -> s{} [label=\" yes\"]",
                    chart.step_at(target)
                ));
                statements.push(format!("s{index} -> s{} [label=\" no\"]", index + 1));
            }
            // Returns meet at one point, or each would need an edge to every caller.
            Leaving::Returns(register) => {
                statements.push(format!("s{index} -> r{} [style=dashed]", register.0));
                hubs.extend(Some(register).filter(|register| !hubs.contains(register)));
            }
            Leaving::Ends => {}
        }
    }
    for register in hubs {
        statements.push(node(&format!("r{}", register.0), "point", ""));
        statements.extend(
            chart
                .returns_through(register)
                .map(|target| format!("r{} -> s{target} [style=dashed]", register.0)),
        );
    }
    graph(title, &statements)
}
