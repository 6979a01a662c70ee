//! The values of arrays.
//!
//! A write is a link to the array before it, so a long chain of writes takes linear space. To be
//! compared or printed, an array is put in its normal form, which equal arrays share.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::term::smt_sort::{SmtSort, Sorts};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Value {
    /// A word, a truth value or an element of a declared sort.
    Word(BigUint),
    /// An entry of [`Arrays`].
    Array(usize),
}

impl Value {
    /// The number in a value that is no array.
    pub fn word(&self) -> &BigUint {
        static ZERO: BigUint = BigUint::ZERO;
        if let Value::Word(word) = self { word } else { &ZERO }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Table {
    pub entries: BTreeMap<BigUint, Value>,
    /// The element at every other index.
    pub default: Value,
}

#[derive(Debug, PartialEq, Eq, Hash)]
enum Array {
    Table(Table),
    Write { before: Value, index: BigUint, element: Value },
}

#[derive(Debug, Default)]
pub(crate) struct Arrays {
    all: Vec<Arc<Array>>,
    numbers: FxHashMap<Arc<Array>, usize>,
    normal_forms: FxHashMap<(usize, SmtSort), Value>,
}

impl Arrays {
    fn insert(&mut self, array: Array) -> Value {
        Value::Array(*self.numbers.entry(Arc::new(array)).or_insert_with_key(|array| {
            self.all.push(array.clone());
            self.all.len() - 1
        }))
    }

    fn get(&self, array: &Value) -> Option<&Array> {
        if let Value::Array(number) = *array { Some(&self.all[number]) } else { None }
    }

    pub fn table(&mut self, entries: BTreeMap<BigUint, Value>, default: Value) -> Value {
        self.insert(Array::Table(Table { entries, default }))
    }

    pub fn write(&mut self, before: Value, index: BigUint, element: Value) -> Value {
        self.insert(Array::Write { before, index, element })
    }

    /// The value of whatever nothing constrains.
    pub fn zero(&mut self, sorts: &Sorts, sort: SmtSort) -> Value {
        let Some([_, element]) = sorts.of_array(sort) else { return Value::Word(BigUint::ZERO) };
        let default = self.zero(sorts, element);
        self.table(BTreeMap::new(), default)
    }

    /// Some other value than that.
    pub fn nonzero(&mut self, sorts: &Sorts, sort: SmtSort) -> Value {
        let Some([_, element]) = sorts.of_array(sort) else { return Value::Word(1u8.into()) };
        let default = self.nonzero(sorts, element);
        self.table(BTreeMap::new(), default)
    }

    pub fn read<'a>(&'a self, mut array: &'a Value, at: &BigUint) -> &'a Value {
        loop {
            match self.get(array) {
                Some(Array::Write { index, element, .. }) if index == at => return element,
                Some(Array::Write { before, .. }) => array = before,
                Some(Array::Table(table)) => {
                    return table.entries.get(at).unwrap_or(&table.default);
                }
                None => return array,
            }
        }
    }

    /// All its writes as one table.
    pub fn contents<'a>(&'a self, mut array: &'a Value) -> Table {
        let mut entries = BTreeMap::new();
        let mut note = |index: &BigUint, element: &Value| {
            entries.entry(index.clone()).or_insert_with(|| element.clone());
        };
        loop {
            match self.get(array) {
                Some(Array::Write { before, index, element }) => {
                    note(index, element);
                    array = before;
                }
                Some(Array::Table(table)) => {
                    table.entries.iter().for_each(|(index, element)| note(index, element));
                    return Table { entries, default: table.default.clone() };
                }
                None => return Table { entries, default: array.clone() },
            }
        }
    }

    /// A table whose default is its commonest element, and whose entries are the others.
    pub fn normal(&mut self, sorts: &Sorts, value: &Value, sort: SmtSort) -> Value {
        let (&Value::Array(number), Some([index, element])) = (value, sorts.of_array(sort)) else {
            return value.clone();
        };
        if let Some(known) = self.normal_forms.get(&(number, sort)) {
            return known.clone();
        }
        let Table { mut entries, mut default } = self.contents(value);
        for inner in entries.values_mut().chain([&mut default]) {
            *inner = self.normal(sorts, inner, element);
        }
        if let Some(count) = index.count_up_to(2 * entries.len()) {
            let mut tally: BTreeMap<Value, usize> = BTreeMap::new();
            for at in 0..count {
                let inner = entries.entry(at.into()).or_insert_with(|| default.clone());
                *tally.entry(inner.clone()).or_default() += 1;
            }
            default = tally.into_iter().max_by_key(|entry| entry.1).map_or(default, |most| most.0);
        }
        entries.retain(|_, inner| *inner != default);
        let form = self.table(entries, default);
        self.normal_forms.insert((number, sort), form.clone());
        form
    }

    pub fn are_equal(&mut self, sorts: &Sorts, [a, b]: [&Value; 2], sort: SmtSort) -> bool {
        a == b || self.normal(sorts, a, sort) == self.normal(sorts, b, sort)
    }
}
