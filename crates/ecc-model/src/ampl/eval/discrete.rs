//! The domains of `integer`, `binary` and `in SET` variables, and special ordered sets.

use ecc_core::{Domain, Variable};

use super::state::Interpreter;
use crate::Error;
use crate::ampl::fault::Outcome;
use crate::ampl::set::Member;
use crate::ampl::syntax::{Class, Details, EntityId, Expr, ExprKind};
use crate::sos::{Memberships, SosSuffix};

impl Interpreter {
    /// Gives `variable`, the item `key` of `entity`, the domain that its declaration asks for.
    pub(super) fn confine(
        &mut self,
        variable: &mut Variable,
        entity: EntityId,
        key: &[Member],
    ) -> Outcome<()> {
        let declaration = self.declaration(entity);
        let Details::Variable { discrete, .. } = &declaration.details else { return Ok(()) };
        let mut is_integer = discrete.is_integer;
        let mut list: Option<Vec<f64>> = None;
        for set in &discrete.sets {
            if let Some((first, last)) = self.with_subscripts(key, |this| this.whole_range(set))? {
                is_integer = true;
                if first.max(variable.lower) <= last.min(variable.upper) {
                    variable.lower = variable.lower.max(first);
                    variable.upper = variable.upper.min(last);
                } else {
                    list = Some(Vec::new());
                }
                continue;
            }
            let mut members = self.with_subscripts(key, |this| this.numbers_in(set))?;
            if let Some(earlier) = &list {
                members.retain(|x| earlier.binary_search_by(|it| it.total_cmp(x)).is_ok());
            }
            list = Some(members);
        }
        variable.domain = match list {
            Some(list) => Domain::Listed(
                list.into_iter().filter(|x| !is_integer || x.fract() == 0.0).collect(),
            ),
            None if is_integer => Domain::Integer,
            None => Domain::Continuous,
        };
        Ok(())
    }

    /// The places of the numbered variables in special ordered sets.
    pub(super) fn memberships(&mut self) -> Outcome<Memberships> {
        let mut memberships = Memberships::default();
        for entity in self.of_class(Class::Variable) {
            let declaration = self.declaration(entity);
            let Details::Variable { discrete, .. } = &declaration.details else { continue };
            let has_any = !discrete.sos.is_empty() || !self.entities[entity].sos.is_empty();
            let columns = self.entities[entity].columns.clone().filter(|_| has_any);
            let Some((first, keys)) = columns else { continue };
            for (column, key) in (first..).zip(keys.iter()) {
                for (suffix, value) in &discrete.sos {
                    let value = self.with_subscripts(&key, |this| this.number(value))?;
                    memberships.note(column, *suffix, value);
                }
                let assigned = self.entities[entity].sos.get(&key).copied().unwrap_or_default();
                for (suffix, value) in
                    [SosSuffix::Number, SosSuffix::Reference].into_iter().zip(assigned)
                {
                    if let Some(value) = value {
                        memberships.note(column, suffix, value);
                    }
                }
            }
        }
        Ok(memberships)
    }

    /// The ends of `set` if it is a run of whole numbers, which need not be listed.
    fn whole_range(&mut self, set: &Expr) -> Outcome<Option<(f64, f64)>> {
        match &set.kind {
            ExprKind::Range(ends) if ends.len() == 2 => {
                let (first, last) = (self.number(&ends[0])?, self.number(&ends[1])?);
                Ok((first.fract() == 0.0).then_some((first, last.floor())))
            }
            ExprKind::Interval(interval) => {
                let (from, to) = (self.number(&interval.ends[0])?, self.number(&interval.ends[1])?);
                let first = if interval.open[0] { from.floor() + 1.0 } else { from.ceil() };
                Ok(Some((first, if interval.open[1] { to.ceil() - 1.0 } else { to.floor() })))
            }
            _ => Ok(None),
        }
    }

    /// The members of `set`, in ascending order.
    fn numbers_in(&mut self, set: &Expr) -> Outcome<Vec<f64>> {
        let members = self.set(set)?;
        self.spend_on_storing(members.len(), 0, set.span)?;
        let mut numbers = Vec::with_capacity(members.len());
        for tuple in members.iter() {
            match tuple[0].as_number() {
                Some(number) if tuple.len() == 1 && number.is_finite() => numbers.push(number),
                _ => {
                    let member = self.symbols.show(&tuple);
                    let message =
                        format!("a variable takes finite numbers, but its set holds {member}");
                    return Err(Error::invalid(message).on(set.span));
                }
            }
        }
        numbers.sort_by(f64::total_cmp);
        Ok(numbers)
    }
}
