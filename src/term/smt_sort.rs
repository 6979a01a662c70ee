//! The sorts of SMT-LIB scripts. Equal sorts are the same [`SmtSort`], and none is larger than
//! [`MOST_PARTS`], so recursion over a sort is bounded.

use rustc_hash::FxHashMap;

use super::Modulus;

/// Definitions that use each other can denote sorts of exponential size.
const MOST_PARTS: u32 = 200;
/// An element of a declared sort is a word of this width. No script can tell more apart.
const ELEMENT_WIDTH: u32 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum SmtSort {
    Bool,
    Word(u32),
    /// An entry of [`Sorts`], whose arguments are the index and the element.
    Array(u32),
    /// An entry of [`Sorts`] that `declare-sort` made.
    Declared(u32),
    /// A prime field of [`Sorts`], and the width of its elements.
    Field(u32, u32),
    /// In the body of `define-sort`, the parameter at this position.
    Parameter(u32),
}

impl SmtSort {
    /// The width of its terms in the graph. That of an array's placeholder means nothing.
    pub fn width(self) -> u32 {
        match self {
            SmtSort::Word(width) | SmtSort::Field(_, width) => width,
            SmtSort::Declared(_) => ELEMENT_WIDTH,
            _ => 1,
        }
    }

    pub fn is_array(self) -> bool {
        matches!(self, SmtSort::Array(_))
    }

    pub fn is_field(self) -> bool {
        matches!(self, SmtSort::Field(..))
    }

    /// Whether it is a sort of QF_BV.
    pub fn is_plain(self) -> bool {
        matches!(self, SmtSort::Bool | SmtSort::Word(_))
    }

    /// The number of values of a sort that is no array, if that is at most `most`.
    pub fn count_up_to(self, most: usize) -> Option<usize> {
        1usize.checked_shl(self.width()).filter(|&count| count <= most)
    }
}

#[derive(Clone, Debug)]
struct Compound {
    /// As a script writes it.
    name: String,
    arguments: Vec<SmtSort>,
    parts: u32,
}

/// The sorts that have a name and arguments.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sorts {
    compounds: Vec<Compound>,
    numbers: FxHashMap<(String, Vec<SmtSort>), u32>,
    fields: Vec<Modulus>,
}

impl Sorts {
    pub fn find_field(&self, size: &Modulus) -> Option<SmtSort> {
        let number = self.fields.iter().position(|field| field == size)?;
        Some(SmtSort::Field(number as u32, size.width()))
    }

    pub fn add_field(&mut self, size: Modulus) -> SmtSort {
        let sort = SmtSort::Field(self.fields.len() as u32, size.width());
        self.fields.push(size);
        sort
    }

    /// The size of a field.
    pub fn modulus(&self, sort: SmtSort) -> Option<&Modulus> {
        if let SmtSort::Field(number, _) = sort { self.fields.get(number as usize) } else { None }
    }

    pub fn array(&mut self, index: SmtSort, element: SmtSort) -> Result<SmtSort, String> {
        if index.is_array() {
            return Err("arrays that are indexed by arrays are not supported".into());
        }
        if index.is_field() || element.is_field() {
            return Err("arrays over finite fields are not supported".into());
        }
        self.compound("Array", vec![index, element]).map(SmtSort::Array)
    }

    pub fn declared(&mut self, name: &str, arguments: Vec<SmtSort>) -> Result<SmtSort, String> {
        self.compound(name, arguments).map(SmtSort::Declared)
    }

    fn compound(&mut self, name: &str, arguments: Vec<SmtSort>) -> Result<u32, String> {
        let parts = arguments.iter().fold(1u32, |sum, &sort| sum.saturating_add(self.parts(sort)));
        if parts > MOST_PARTS {
            return Err(format!("this sort is past the limit of {MOST_PARTS} parts"));
        }
        let next = self.compounds.len() as u32;
        let number = *self.numbers.entry((name.to_owned(), arguments.clone())).or_insert(next);
        if number == next {
            self.compounds.push(Compound { name: name.to_owned(), arguments, parts });
        }
        Ok(number)
    }

    /// The sort with `arguments` in the place of its parameters.
    pub fn instance(&mut self, sort: SmtSort, arguments: &[SmtSort]) -> Result<SmtSort, String> {
        let (SmtSort::Array(number) | SmtSort::Declared(number)) = sort else {
            return Ok(if let SmtSort::Parameter(at) = sort {
                arguments[at as usize]
            } else {
                sort
            });
        };
        let Compound { name, arguments: mut own, .. } = self.compounds[number as usize].clone();
        for argument in &mut own {
            *argument = self.instance(*argument, arguments)?;
        }
        if sort.is_array() { self.array(own[0], own[1]) } else { self.declared(&name, own) }
    }

    /// The sorts of an array's indices and elements.
    pub fn of_array(&self, sort: SmtSort) -> Option<[SmtSort; 2]> {
        let SmtSort::Array(number) = sort else { return None };
        self.compounds[number as usize].arguments[..].try_into().ok()
    }

    /// Its size. An array has more parts than its elements.
    pub fn parts(&self, sort: SmtSort) -> u32 {
        match sort {
            SmtSort::Array(number) | SmtSort::Declared(number) => {
                self.compounds[number as usize].parts
            }
            _ => 1,
        }
    }

    /// Whether it is a declared sort, or an array with one inside.
    pub fn holds_declared(&self, sort: SmtSort) -> bool {
        match self.of_array(sort) {
            Some(inner) => inner.iter().any(|&sort| self.holds_declared(sort)),
            None => matches!(sort, SmtSort::Declared(_)),
        }
    }

    /// As a script writes it.
    pub fn text(&self, sort: SmtSort) -> String {
        match sort {
            SmtSort::Bool => "Bool".into(),
            SmtSort::Word(width) => format!("(_ BitVec {width})"),
            SmtSort::Field(number, _) => {
                format!("(_ FiniteField {})", self.fields[number as usize].value())
            }
            SmtSort::Parameter(position) => format!("X{position}"),
            SmtSort::Array(number) | SmtSort::Declared(number) => {
                let Compound { name, arguments, .. } = &self.compounds[number as usize];
                let texts: Vec<String> = arguments.iter().map(|&sort| self.text(sort)).collect();
                if texts.is_empty() {
                    name.clone()
                } else {
                    format!("({name} {})", texts.join(" "))
                }
            }
        }
    }

    /// The first few of some sorts, for a message.
    pub fn list(&self, sorts: impl Iterator<Item = SmtSort>) -> String {
        format!("[{}]", sorts.take(6).map(|sort| self.text(sort)).collect::<Vec<_>>().join(", "))
    }
}
