//! Pairs, and the list procedures that call no other procedure.

use super::ANY;
use crate::scheme::Primitive;
use crate::store::{Dialect, Fault, Outcome, Store, Work};
use crate::value::Inline;
use crate::value::Side;
use crate::value::{Kind, Sameness, Value};

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::fixed("eq?", 2, |_, args| Ok((args[0] == args[1]).into())).inlined(Inline::Eq),
    Primitive::fixed("eqv?", 2, |store, args| {
        Ok(store.heap.same(Sameness::Eqv, args[0], args[1]).into())
    })
    .inlined(Inline::Alike),
    Primitive::fixed("equal?", 2, |store, args| {
        Ok(store.heap.same(Sameness::Equal, args[0], args[1]).into())
    })
    .inlined(Inline::Alike),
    Primitive::fixed("not", 1, |_, args| Ok((args[0] == Value::FALSE).into()))
        .inlined(Inline::Is(Value::FALSE)),
    Primitive::fixed("false?", 1, |_, args| Ok((args[0] == Value::FALSE).into()))
        .inlined(Inline::Is(Value::FALSE)),
    Primitive::fixed("boolean?", 1, |_, args| {
        Ok(matches!(args[0], Value::TRUE | Value::FALSE | Value::GUILE_NIL).into())
    }),
    Primitive::fixed("null?", 1, |_, args| Ok((args[0] == Value::NIL).into()))
        .inlined(Inline::Is(Value::NIL)),
    Primitive::fixed("%null-or-nil?", 1, |_, args| {
        Ok(matches!(args[0], Value::NIL | Value::GUILE_NIL).into())
    }),
    Primitive::fixed("%false-or-nil?", 1, |_, args| {
        Ok(matches!(args[0], Value::FALSE | Value::GUILE_NIL).into())
    }),
    Primitive::fixed("pair?", 1, |_, args| Ok(args[0].is_pair().into())).inlined(Inline::IS_PAIR),
    Primitive::fixed("cons", 2, |store, args| {
        Ok(store.heap.cons(args[0], args[1]))
    })
    .inlined(Inline::Cons),
    Primitive::fixed("car", 1, |store, args| {
        Ok(store.heap.car(pair(store, args[0])?))
    })
    .inlined(Inline::CAR),
    Primitive::fixed("cdr", 1, |store, args| {
        Ok(store.heap.cdr(pair(store, args[0])?))
    })
    .inlined(Inline::CDR),
    Primitive::fixed("set-car!", 2, |store, args| {
        store.heap.set_car(pair(store, args[0])?, args[1]);
        Ok(Value::UNSPECIFIED)
    })
    .inlined(Inline::SetPart(Side::Car)),
    Primitive::fixed("set-cdr!", 2, |store, args| {
        store.heap.set_cdr(pair(store, args[0])?, args[1]);
        Ok(Value::UNSPECIFIED)
    })
    .inlined(Inline::SetPart(Side::Cdr)),
    // Only Racket has two kinds of pair. In its `sicp` language, all pairs are the mutable kind.
    Primitive::fixed("mcons", 2, |store, args| {
        Ok(
            if store.dialect == Dialect::Racket && !store.has_r5rs_pairs {
                store.heap.mutable_cons(args[0], args[1])
            } else {
                store.heap.cons(args[0], args[1])
            },
        )
    }),
    Primitive::fixed("mpair?", 1, |store, args| {
        Ok((store.is_mutable_pair(args[0])
            || (args[0].is_pair() && store.dialect != Dialect::Racket))
            .into())
    }),
    Primitive::new("list", 0, ANY, |store, args| {
        store.new_list(args, Value::NIL)
    })
    .inlined(Inline::List),
    Primitive::new("cons*", 1, ANY, |store, args| {
        store.new_list(&args[..args.len() - 1], args[args.len() - 1])
    }),
    Primitive::new("make-list", 1, 2, |store, args| {
        let (count, fill) = (
            store.count_argument(args[0])?,
            args.get(1).copied().unwrap_or(Value::UNSPECIFIED),
        );
        store.reserve(count, 2 * size_of::<Value>())?;
        Ok((0..count).fold(Value::NIL, |rest, _| store.heap.cons(fill, rest)))
    }),
    Primitive::fixed("list?", 1, |store, args| {
        Ok((store.heap.tail(args[0]) == Value::NIL).into())
    }),
    Primitive::fixed("length", 1, |store, args| {
        length(store, args[0]).map(Value::count)
    })
    .inlined(Inline::Length),
    Primitive::new("append", 0, ANY, |store, args| {
        let Some((&last, earlier)) = args.split_last() else {
            return Ok(Value::NIL);
        };
        earlier
            .iter()
            .rev()
            .try_fold(last, |tail, &list| copy_onto(store, list, tail))
    })
    .inlined(Inline::Append),
    Primitive::new("append!", 0, ANY, |store, args| {
        let Some((&last, earlier)) = args.split_last() else {
            return Ok(Value::NIL);
        };
        earlier.iter().rev().try_fold(last, |tail, &list| {
            let Some(end) = store.heap.pairs(proper(store, list)?).last() else {
                return Ok(tail);
            };
            store.heap.set_cdr(end, tail);
            Ok(list)
        })
    }),
    Primitive::fixed("reverse", 1, reverse),
    Primitive::fixed("list-tail", 2, |store, args| {
        drop_pairs(store, args[0], args[1])
    }),
    Primitive::fixed("list-head", 2, |store, args| {
        drop_pairs(store, args[0], args[1])?;
        let taken: Vec<Value> = store
            .heap
            .pairs(args[0])
            .take(store.count_argument(args[1])?)
            .map(|pair| store.heap.car(pair))
            .collect();
        store.new_list(&taken, Value::NIL)
    }),
    Primitive::fixed("list-ref", 2, |store, args| {
        store
            .heap
            .try_car(drop_pairs(store, args[0], args[1])?)
            .ok_or_else(|| too_short(store, args[0], args[1]))
    }),
    Primitive::fixed("last-pair", 1, |store, args| {
        match store.heap.pairs(args[0]).last() {
            Some(last) if !store.heap.cdr(last).is_pair() => Ok(last),
            _ => Err(store.expected("a list with a last pair", args[0])),
        }
    }),
    Primitive::fixed("tagged-list?", 2, |store, args| {
        Ok((store.heap.try_car(args[0]) == Some(args[1])).into())
    }),
    Primitive::fixed("memq", 2, |store, args| member(store, Sameness::Eq, args))
        .inlined(Inline::Member),
    Primitive::fixed("memv", 2, |store, args| member(store, Sameness::Eqv, args))
        .inlined(Inline::Member),
    Primitive::fixed("%member", 2, |store, args| {
        member(store, Sameness::Equal, args)
    })
    .inlined(Inline::Member),
    Primitive::fixed("assq", 2, |store, args| {
        association(store, Sameness::Eq, args)
    })
    .inlined(Inline::Associate),
    Primitive::fixed("assv", 2, |store, args| {
        association(store, Sameness::Eqv, args)
    }),
    Primitive::fixed("%assoc", 2, |store, args| {
        association(store, Sameness::Equal, args)
    })
    .inlined(Inline::Associate),
];

/// Reads the letters between `c` and `r`, last first, into the bits of an `Inline::Path`.
pub const fn path_of(name: &str) -> u8 {
    let (letters, mut path, mut position) = (name.as_bytes(), 1, 1);
    while position + 1 < letters.len() {
        path = path << 1 | (letters[position] == b'd') as u8;
        position += 1;
    }
    path
}

macro_rules! paths {
    ($($name:ident)*) => {
        &[$(Primitive::fixed(stringify!($name), 1, |store, args| {
            store.heap.follow(args[0], const { path_of(stringify!($name)) }).ok_or_else(|| {
                store.expected(concat!("a list that has a ", stringify!($name)), args[0])
            })
        }).inlined(Inline::Path(path_of(stringify!($name))))),*]
    };
}

pub const PATHS: &[Primitive] = paths!(
    caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr
    caaaar caaadr caadar caaddr cadaar cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr
);

#[inline]
fn pair(store: &Store, value: Value) -> Outcome {
    if value.is_pair() || value.kind() == Kind::MutablePair {
        Ok(value)
    } else {
        Err(store.expected("a pair", value))
    }
}

fn proper(store: &Store, list: Value) -> Outcome {
    length(store, list).map(|_| list)
}

fn length(store: &Store, list: Value) -> Outcome<usize> {
    let mut rest = list;
    let mut length = 0;
    while length <= store.heap.longest_list()
        && let Some(later) = store.heap.try_cdr(rest)
    {
        rest = later;
        length += 1;
    }
    store.budget.work.add(length as u64 / Work::PAIRS_WALKED);
    match rest {
        Value::NIL | Value::GUILE_NIL => Ok(length),
        _ => Err(store.expected("a list", list)),
    }
}

/// A copy of the list that ends in `tail`.
fn copy_onto(store: &mut Store, list: Value, tail: Value) -> Outcome {
    store.reserve(length(store, list)?, 2 * size_of::<Value>())?;
    let Some((first, mut rest)) = store.heap.split(list) else {
        return Ok(tail);
    };
    let copy = store.heap.cons(first, tail);
    let mut end = copy;
    while let Some((item, later)) = store.heap.split(rest) {
        let next = store.heap.cons(item, tail);
        store.heap.set_cdr(end, next);
        end = next;
        rest = later;
    }
    Ok(copy)
}

fn reverse(store: &mut Store, arguments: &[Value]) -> Outcome {
    let (mut rest, mut reversed) = (proper(store, arguments[0])?, Value::NIL);
    while let Some((item, later)) = store.heap.split(rest) {
        (rest, reversed) = (later, store.heap.cons(item, reversed));
    }
    Ok(reversed)
}

fn too_short(store: &Store, list: Value, index: Value) -> Fault {
    Fault::error(format!(
        "index {} is out of range for {}",
        store.abridged(index),
        store.abridged(list)
    ))
}

fn drop_pairs(store: &Store, list: Value, count: Value) -> Outcome {
    // Going round a circular list is allowed, but not for so long that it looks like a hang.
    let steps = Some(store.count_argument(count)?)
        .filter(|&steps| steps < store.heap.longest_list().max(1 << 28));
    let rest =
        steps.and_then(|steps| (0..steps).try_fold(list, |rest, _| store.heap.try_cdr(rest)));
    rest.ok_or_else(|| too_short(store, list, count))
}

#[inline]
fn member(store: &Store, sameness: Sameness, arguments: &[Value]) -> Outcome {
    let heap = &store.heap;
    let found = heap
        .pairs(arguments[1])
        .find(|&pair| heap.same(sameness, arguments[0], heap.car(pair)));
    found.map_or_else(|| proper(store, arguments[1]).map(|_| Value::FALSE), Ok)
}

#[inline]
fn association(store: &Store, sameness: Sameness, arguments: &[Value]) -> Outcome {
    let heap = &store.heap;
    for entry in heap.pairs(arguments[1]).map(|pair| heap.car(pair)) {
        if heap.same(sameness, arguments[0], heap.car(pair(store, entry)?)) {
            return Ok(entry);
        }
    }
    proper(store, arguments[1]).map(|_| Value::FALSE)
}
