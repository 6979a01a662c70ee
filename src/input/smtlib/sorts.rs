//! Reads sorts, with an explicit stack, and the commands that declare and define them.

use super::context::{Context, SortMeaning, refusal};
use super::names::symbol;
use super::tree::Expr;
use super::words::checked_width;
use crate::error::{Fault, quoted};
use crate::term::smt_sort::SmtSort;

enum Task<'t> {
    Read(Expr<'t>),
    /// Applies the name to this many sorts.
    Apply(Expr<'t>, usize),
}

impl Context {
    pub(super) fn sort(&mut self, expr: Expr) -> Result<SmtSort, Fault> {
        self.sort_over(expr, &[])
    }

    fn sort_over(&mut self, root: Expr, parameters: &[&str]) -> Result<SmtSort, Fault> {
        let (mut tasks, mut sorts) = (vec![Task::Read(root)], Vec::new());
        while let Some(task) = tasks.pop() {
            match task {
                Task::Read(expr) => match expr.children().collect::<Vec<_>>()[..] {
                    [score, name, width] if score.text() == "_" && name.is("BitVec") => {
                        let bits = checked_width(width.numeral()?).map_err(|m| width.fault(m))?;
                        sorts.push(SmtSort::Word(bits));
                    }
                    [score, name, size] if score.text() == "_" && name.is("FiniteField") => {
                        sorts.push(self.field(size, size.text())?);
                    }
                    [score, name, ..] if score.text() == "_" => {
                        return Err(self.unknown(name, "sort"));
                    }
                    [head, ref arguments @ ..] => {
                        tasks.push(Task::Apply(head, arguments.len()));
                        tasks.extend(arguments.iter().rev().copied().map(Task::Read));
                    }
                    [] => match parameters.iter().position(|name| expr.is(name)) {
                        Some(position) => sorts.push(SmtSort::Parameter(position as u32)),
                        None => tasks.push(Task::Apply(expr, 0)),
                    },
                },
                Task::Apply(head, count) => {
                    let arguments = sorts.split_off(sorts.len() - count);
                    sorts.push(self.applied_sort(head, arguments)?);
                }
            }
        }
        sorts.pop().ok_or_else(|| root.unexpected("a sort"))
    }

    fn applied_sort(&mut self, head: Expr, arguments: Vec<SmtSort>) -> Result<SmtSort, Fault> {
        let name = head.symbol()?;
        let sorts = &mut self.system.theory.sorts;
        let takes = |count: u64| format!("the sort {} takes {count} arguments", quoted(name));
        let sort = match (self.sorts.get(name).copied(), name, &arguments[..]) {
            (Some(SortMeaning::Refused(theory)), ..) => return Err(refusal(head, theory)),
            (Some(SortMeaning::Defined(count, _) | SortMeaning::Declared(count)), ..)
                if count != arguments.len() as u64 =>
            {
                Err(takes(count))
            }
            (Some(SortMeaning::Defined(_, body)), ..) => sorts.instance(body, &arguments),
            (Some(SortMeaning::Declared(_)), ..) => sorts.declared(&symbol(name), arguments),
            (None, "Bool", []) => Ok(SmtSort::Bool),
            (None, "Array", &[index, element]) => sorts.array(index, element),
            (None, "Array", _) => Err(takes(2)),
            (None, ..) => return Err(self.unknown(head, "sort")),
        };
        sort.map_err(|message| head.fault(message))
    }

    pub(super) fn define_sort(&mut self, name: Expr, list: Expr, body: Expr) -> Result<(), Fault> {
        let parameters = list.list("a list of parameters")?.into_iter().map(Expr::symbol);
        let parameters = parameters.collect::<Result<Vec<_>, _>>()?;
        let body = self.sort_over(body, &parameters)?;
        self.bind_sort(name, SortMeaning::Defined(parameters.len() as u64, body))
    }
}
