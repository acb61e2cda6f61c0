//! Macros that are procedures, and the built-ins that they work with.

use super::aliases::{Made, Mark, Origin};
use super::scope::{Environment, Scopes};
use super::{Expander, Expansion, Keyword, mistake, syntax_case};
use crate::scheme::activation::activate;
use crate::scheme::code::Lifetime;
use crate::scheme::isolated::Isolated;
use crate::scheme::{Host, ModuleId, Primitive, compile};
use crate::source::{Code, Diagnostic};
use crate::store::{Fault, Outcome, Store};
use crate::syntax::Form;
use crate::value::Value;

#[derive(Clone, Copy)]
pub struct Transformer {
    /// From the form to its expansion.
    pub procedure: Value,
    pub environment: Environment,
}

#[derive(Clone, Copy)]
pub struct Context {
    pub form: Form,
    pub mark: Mark,
    /// Where the macro was defined.
    pub environment: Environment,
}

/// What the expander lends to the host while a macro's procedure runs.
pub struct MacroCall {
    context: Context,
    module: ModuleId,
    scopes: Scopes,
    aliases: Made,
}

impl Expander<'_> {
    pub(super) fn procedural_transformer(&mut self, form: Form) -> Expansion<Keyword> {
        let (environment, mark) = (self.environment(), self.host.aliases.new_mark());
        let made = self.isolated(
            Context {
                form,
                mark,
                environment,
            },
            |embedder| {
                let thunk = compile(embedder, form, environment.module, Lifetime::WhileReachable)?;
                activate(embedder, thunk, &[], false)
            },
        )?;
        if !self.store.is_procedure(made) {
            let problem = mistake(
                form,
                format!("a macro cannot be {}", self.store.abridged(made)),
            );
            return Err(Box::new(
                problem.help("write (syntax-rules ...), or a procedure of one argument"),
            ));
        }
        Ok(Keyword::Procedure(Transformer {
            procedure: made,
            environment,
        }))
    }

    pub(super) fn apply_procedure(
        &mut self,
        transformer: Transformer,
        form: Form,
    ) -> Expansion<Value> {
        let Transformer {
            procedure,
            environment,
        } = transformer;
        // A program's own procedure may put what it is given in a variable.
        self.aliases.must_be_kept |= environment.module != ModuleId::BUILT_IN;
        let context = Context {
            form,
            mark: self.host.aliases.new_mark(),
            environment,
        };
        self.isolated(context, |embedder| {
            activate(embedder, procedure, &[form.value], false)
        })
    }

    fn isolated(
        &mut self,
        context: Context,
        run: impl FnOnce(&mut Isolated) -> Outcome,
    ) -> Expansion<Value> {
        let (scopes, aliases) = (
            std::mem::take(&mut self.scopes),
            std::mem::take(&mut self.aliases),
        );
        let outer = self.host.macro_call.replace(MacroCall {
            context,
            module: self.module,
            scopes,
            aliases,
        });
        let result = run(&mut Isolated {
            host: self.host,
            store: self.store,
        });
        if let Some(call) = std::mem::replace(&mut self.host.macro_call, outer) {
            (self.scopes, self.aliases) = (call.scopes, call.aliases);
        }
        result.map_err(|fault| self.refusal(fault, context.form))
    }
}

/// Does the work with the expander that is waiting for a macro's procedure, or else with a fresh one.
fn resuming(
    host: &mut Host,
    store: &mut Store,
    work: impl FnOnce(&mut Expander, Context) -> Expansion<Value>,
) -> Outcome {
    let Some(mut call) = host.macro_call.take() else {
        let environment = Environment {
            module: host.module,
            level: 0,
        };
        let context = Context {
            form: Form::unplaced(Value::NIL),
            mark: Mark::default(),
            environment,
        };
        return work(&mut Expander::new(host, store, environment.module), context)
            .map_err(|problem| (*problem).into());
    };
    let mut expander = Expander {
        scopes: call.scopes,
        aliases: call.aliases,
        ..Expander::new(host, store, call.module)
    };
    let result = work(&mut expander, call.context);
    let fault = expander.fault;
    (call.scopes, call.aliases) = (expander.scopes, expander.aliases);
    host.macro_call = Some(call);
    result.map_err(|problem| fault.unwrap_or_else(|| (*problem).into()))
}

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::of_host("%match-pattern", 4, |host, store, args| {
        resuming(host, store, |expander, context| {
            syntax_case::match_pattern(expander, context, args)
        })
    }),
    Primitive::of_host("%fill-template", 4, |host, store, args| {
        resuming(host, store, |expander, context| {
            syntax_case::fill_template(expander, context, args)
        })
    }),
    Primitive::of_host("syntax->datum", 1, |host, store, args| {
        resuming(host, store, |expander, _| {
            Ok(expander.without_aliases(args[0]))
        })
    }),
    Primitive::of_host("%datum->syntax", 2, |host, store, args| {
        let Some(context) = args[0].as_symbol().or(store.heap.head(args[0])) else {
            return Ok(args[1]);
        };
        resuming(host, store, |expander, _| {
            // What is syntax already keeps its meaning.
            Ok(expander.with_symbols_changed(args[1], |expander, name| {
                if expander.original(name) == name {
                    expander.beside(context, name)
                } else {
                    name
                }
            }))
        })
    }),
    // Swaps the names of the macro's definition with those of its use.
    Primitive::of_host("%flip-names", 1, |host, store, args| {
        resuming(
            host,
            store,
            |expander,
             Context {
                 mark, environment, ..
             }| {
                Ok(expander.with_symbols_changed(args[0], |expander, name| {
                    match expander.host.aliases.origin(name) {
                        Some(origin) if origin.mark == mark => origin.name,
                        _ => expander.alias(Origin {
                            name,
                            environment,
                            mark,
                        }),
                    }
                }))
            },
        )
    }),
    Primitive::of_host("free-identifier=?", 2, |host, store, args| {
        let (Some(first), Some(second)) = (args[0].as_symbol(), args[1].as_symbol()) else {
            return Ok(Value::FALSE);
        };
        resuming(host, store, |expander, _| {
            Ok(expander
                .means_the_same(first, second, expander.environment())
                .into())
        })
    }),
    Primitive::of_host("%expanding-top-level?", 0, |host, store, _| {
        resuming(host, store, |expander, _| {
            Ok((expander.scopes.level() == 0).into())
        })
    }),
    Primitive::fixed("%dialect", 0, |store, _| {
        Ok(Value::named(store.dialect.name()))
    }),
    Primitive::fixed("%syntax-error", 2, |store, args| {
        Err(Diagnostic::error(
            Code::Syntax,
            Some(store.string_argument(args[0])?)
                .filter(|text| !text.is_empty())
                .unwrap_or("bad syntax".to_owned()),
        )
        .at(store.heap.list_span(args[1]))
        .into())
    }),
    Primitive::fixed("%unsupported", 1, |store, args| {
        Err(Fault::unsupported(&store.string_argument(args[0])?))
    }),
];
