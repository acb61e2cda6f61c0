//! Folding the case of a form that has already been read, for a program that turns folding on as it loads.

use crate::store::Store;
use crate::value::Value;

/// Names between bars keep their case.
pub fn fold_case(store: &mut Store, form: Value) {
    let mut lists = vec![form];
    while let Some(list) = lists.pop() {
        for pair in store.heap.pairs(list).collect::<Vec<_>>() {
            let item = store.heap.car(pair);
            let has_bars = store
                .heap
                .element_span(pair)
                .is_some_and(|span| item.is_symbol() && store.sources.text_at(span).contains('|'));
            if item.is_pair() {
                lists.push(item);
            } else if let Some(name) = item.as_symbol().filter(|_| !has_bars) {
                store.heap.set_car(pair, name.lower_case().into());
            }
            if let Some(name) = store.heap.cdr(pair).as_symbol() {
                store.heap.set_cdr(pair, name.lower_case().into());
            }
        }
    }
}
