//! The code generators. Each takes a target register and a linkage.

use super::sequence::Reg::{self, Argl, Continue, Env, Proc, Val};
use super::sequence::Sequence;
use super::tree::{Kind, Node};
use crate::source::Span;
use crate::value::{Heap, Symbol, Value, sym};

/// Where code goes when it has finished.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Linkage {
    Next,
    Return,
    Label(Value),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Addressing {
    ByName,
    /// Local variables are found by frame and position, as in section 5.5.6.
    Lexical,
}

/// A part of an instruction.
#[derive(Clone, Copy)]
enum Part {
    Target(Reg),
    Register(Reg),
    Const(Value),
    Label(Value),
    Op(&'static str),
}

use Part::{Const, Label, Op, Register, Target};

struct Generator<'a> {
    heap: &'a mut Heap,
    addressing: Addressing,
    /// The compile-time environment, innermost frame last.
    frames: Vec<Vec<Symbol>>,
    labels_made: usize,
    span: Option<Span>,
}

pub fn generate(
    heap: &mut Heap,
    program: &Node,
    linkage: Linkage,
    addressing: Addressing,
) -> Vec<Value> {
    let mut generator = Generator {
        heap,
        addressing,
        frames: Vec::new(),
        labels_made: 0,
        span: None,
    };
    generator
        .node(program, Val, linkage)
        .statements
        .into_iter()
        .collect()
}

impl Linkage {
    /// For code that has other code after it, and so must jump to get to what comes next.
    fn or_jump_to(self, label: Value) -> Linkage {
        if self == Linkage::Next {
            Linkage::Label(label)
        } else {
            self
        }
    }
}

impl Generator<'_> {
    fn instruction(&mut self, keyword: &str, parts: &[Part]) -> Value {
        let mut items = vec![Value::named(keyword)];
        items.extend(parts.iter().map(|&part| match part {
            Target(register) => register.name(),
            Register(register) => self.heap.list(&[Value::named("reg"), register.name()]),
            Const(value) => self.heap.list(&[Value::named("const"), value]),
            Label(label) => self.heap.list(&[Value::named("label"), label]),
            Op(name) => self.heap.list(&[Value::named("op"), Value::named(name)]),
        }));
        let instruction = self.heap.list(&items);
        if let Some(span) = self.span {
            self.heap.set_places(instruction, span, Some(span));
        }
        instruction
    }

    /// One instruction, which needs the registers that it reads and modifies its target.
    fn single(&mut self, keyword: &str, parts: &[Part]) -> Sequence {
        let needs: Vec<Reg> = parts
            .iter()
            .filter_map(|part| {
                if let Register(read) = part {
                    Some(*read)
                } else {
                    None
                }
            })
            .collect();
        let modifies = if let [Target(written), ..] = parts {
            std::slice::from_ref(written)
        } else {
            &[]
        };
        Sequence::new(&needs, modifies, [self.instruction(keyword, parts)])
    }

    fn labels<const COUNT: usize>(&mut self, names: [&str; COUNT]) -> [Value; COUNT] {
        self.labels_made += 1;
        names.map(|name| Value::named(&format!("{name}{}", self.labels_made)))
    }

    fn preserving(&mut self, registers: &[Reg], first: Sequence, second: Sequence) -> Sequence {
        first.preserving(registers, second, |keyword, register| {
            self.instruction(keyword, &[Target(register)])
        })
    }

    fn end_with(&mut self, linkage: Linkage, code: Sequence) -> Sequence {
        let ending = match linkage {
            Linkage::Next => Sequence::default(),
            Linkage::Return => self.single("goto", &[Register(Continue)]),
            Linkage::Label(label) => self.single("goto", &[Label(label)]),
        };
        self.preserving(&[Continue], code, ending)
    }

    fn assign_and_end(&mut self, parts: &[Part], linkage: Linkage) -> Sequence {
        let code = self.single("assign", parts);
        self.end_with(linkage, code)
    }

    fn node(&mut self, node: &Node, target: Reg, linkage: Linkage) -> Sequence {
        let outer = std::mem::replace(&mut self.span, node.span);
        let code = match &node.kind {
            Kind::Constant(value) => self.assign_and_end(&[Target(target), Const(*value)], linkage),
            Kind::Variable(name) => {
                let (operation, variable) = self
                    .address(*name)
                    .map_or(("lookup-variable-value", (*name).into()), |address| {
                        ("lexical-address-lookup", address)
                    });
                self.assign_and_end(
                    &[
                        Target(target),
                        Op(operation),
                        Const(variable),
                        Register(Env),
                    ],
                    linkage,
                )
            }
            Kind::Assignment {
                name,
                value,
                defines,
            } => self.assignment(*name, value, *defines, target, linkage),
            Kind::If(parts) => self.conditional(parts, target, linkage),
            Kind::Lambda {
                parameters,
                names,
                body,
            } => self.lambda(*parameters, names, body, target, linkage),
            Kind::Sequence(steps) => self.sequence(steps, target, linkage),
            Kind::Application(parts) => self.application(parts, target, linkage),
        };
        self.span = outer;
        code
    }

    fn address(&mut self, name: Symbol) -> Option<Value> {
        let mut frames = self
            .frames
            .iter()
            .rev()
            .enumerate()
            .take_while(|_| self.addressing == Addressing::Lexical);
        let (frame, position) = frames.find_map(|(frame, names)| {
            Some((frame, names.iter().position(|&other| other == name)?))
        })?;
        Some(
            self.heap
                .list(&[Value::count(frame), Value::count(position)]),
        )
    }

    fn assignment(
        &mut self,
        name: Symbol,
        value: &Node,
        defines: bool,
        target: Reg,
        linkage: Linkage,
    ) -> Sequence {
        let by_name = (
            if defines {
                "define-variable!"
            } else {
                "set-variable-value!"
            },
            name.into(),
        );
        let (operation, variable) = self
            .address(name)
            .map_or(by_name, |address| ("lexical-address-set!", address));
        let value = self.node(value, Val, Linkage::Next);
        let store = self.single(
            "perform",
            &[Op(operation), Const(variable), Register(Val), Register(Env)],
        );
        let store = store.then(self.single("assign", &[Target(target), Const(sym::OK.into())]));
        let code = self.preserving(&[Env], value, store);
        self.end_with(linkage, code)
    }

    fn conditional(
        &mut self,
        [test, consequent, alternative]: &[Node; 3],
        target: Reg,
        linkage: Linkage,
    ) -> Sequence {
        let [if_true, if_false, after] = self.labels(["true-branch", "false-branch", "after-if"]);
        let test = self.node(test, Val, Linkage::Next);
        let consequent =
            Sequence::label(if_true).then(self.node(consequent, target, linkage.or_jump_to(after)));
        let alternative = Sequence::label(if_false).then(self.node(alternative, target, linkage));
        let choice = self
            .single("test", &[Op("false?"), Register(Val)])
            .then(self.single("branch", &[Label(if_false)]));
        self.preserving(
            &[Env, Continue],
            test,
            choice
                .then(consequent.or_else(alternative))
                .then(Sequence::label(after)),
        )
    }

    fn sequence(&mut self, steps: &[Node], target: Reg, linkage: Linkage) -> Sequence {
        let linkage_at = |position: usize| {
            if position + 1 == steps.len() {
                linkage
            } else {
                Linkage::Next
            }
        };
        let codes: Vec<Sequence> = steps
            .iter()
            .enumerate()
            .map(|(position, step)| self.node(step, target, linkage_at(position)))
            .collect();
        codes
            .into_iter()
            .rev()
            .reduce(|later, code| self.preserving(&[Env, Continue], code, later))
            .unwrap_or_default()
    }

    fn lambda(
        &mut self,
        parameters: Value,
        names: &[Symbol],
        body: &[Node],
        target: Reg,
        linkage: Linkage,
    ) -> Sequence {
        let [entry, after] = self.labels(["entry", "after-lambda"]);
        let making = self.assign_and_end(
            &[
                Target(target),
                Op("make-compiled-procedure"),
                Label(entry),
                Register(Env),
            ],
            linkage.or_jump_to(after),
        );
        let mut code = Sequence::label(entry)
            .then(self.single(
                "assign",
                &[Target(Env), Op("compiled-procedure-env"), Register(Proc)],
            ))
            .then(self.single(
                "assign",
                &[
                    Target(Env),
                    Op("extend-environment"),
                    Const(parameters),
                    Register(Argl),
                    Register(Env),
                ],
            ));
        let outer_frames = self.frames.len();
        let mut defined = names.to_vec();
        body.iter()
            .for_each(|step| step.add_definitions(&mut defined));
        self.frames.push(names.to_vec());
        // A definition would shift the positions in its frame, so definitions get a frame of their own first.
        if self.addressing == Addressing::Lexical && defined.len() > names.len() {
            let defined = defined.split_off(names.len());
            let list = self
                .heap
                .list(&defined.iter().map(|&name| name.into()).collect::<Vec<_>>());
            code = code.then(self.single(
                "assign",
                &[
                    Target(Env),
                    Op("extend-with-unassigned"),
                    Const(list),
                    Register(Env),
                ],
            ));
            self.frames.push(defined);
        }
        code = code.then(self.sequence(body, Val, Linkage::Return));
        self.frames.truncate(outer_frames);
        making.tack_on(code).then(Sequence::label(after))
    }

    fn application(&mut self, parts: &[Node], target: Reg, linkage: Linkage) -> Sequence {
        let operator = self.node(&parts[0], Proc, Linkage::Next);
        let operands: Vec<Sequence> = parts[1..]
            .iter()
            .map(|operand| self.node(operand, Val, Linkage::Next))
            .collect();
        let (arguments, call) = (self.argument_list(operands), self.call(target, linkage));
        let rest = self.preserving(&[Proc, Continue], arguments, call);
        self.preserving(&[Env, Continue], operator, rest)
    }

    /// The list is built from its end, so operands are evaluated from right to left.
    fn argument_list(&mut self, mut operands: Vec<Sequence>) -> Sequence {
        let Some(last) = operands.pop() else {
            return self.single("assign", &[Target(Argl), Const(Value::NIL)]);
        };
        let mut steps = Vec::new();
        for operand in operands {
            let adjoin = self.single(
                "assign",
                &[Target(Argl), Op("cons"), Register(Val), Register(Argl)],
            );
            steps.push(self.preserving(&[Argl], operand, adjoin));
        }
        steps.push(last.then(self.single("assign", &[Target(Argl), Op("list"), Register(Val)])));
        steps
            .into_iter()
            .reduce(|later, step| self.preserving(&[Env], step, later))
            .unwrap_or_default()
    }

    fn call(&mut self, target: Reg, linkage: Linkage) -> Sequence {
        let [primitive, compiled, after, returned] = self.labels([
            "primitive-branch",
            "compiled-branch",
            "after-call",
            "proc-return",
        ]);
        let choice = self
            .single("test", &[Op("primitive-procedure?"), Register(Proc)])
            .then(self.single("branch", &[Label(primitive)]));
        let entering =
            Sequence::label(compiled).then(self.enter(target, linkage.or_jump_to(after), returned));
        let applying = self.assign_and_end(
            &[
                Target(target),
                Op("apply-primitive-procedure"),
                Register(Proc),
                Register(Argl),
            ],
            linkage,
        );
        choice
            .then(entering.or_else(Sequence::label(primitive).then(applying)))
            .then(Sequence::label(after))
    }

    /// Only `val` is ever the target of a return, so a call in tail position pushes nothing.
    fn enter(&mut self, target: Reg, linkage: Linkage, returned: Value) -> Sequence {
        let mut code = Sequence::default();
        if let Linkage::Label(label) = linkage {
            code = self.single(
                "assign",
                &[
                    Target(Continue),
                    Label(if target == Val { label } else { returned }),
                ],
            );
        }
        let entry = self.single(
            "assign",
            &[Target(Val), Op("compiled-procedure-entry"), Register(Proc)],
        );
        code = code
            .then(entry)
            .then(self.single("goto", &[Register(Val)]))
            .then(Sequence::new(&[Continue], Reg::ALL, []));
        if target == Val {
            code
        } else {
            code.then(Sequence::label(returned))
                .then(self.assign_and_end(&[Target(target), Register(Val)], linkage))
        }
    }
}
