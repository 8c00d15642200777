//! Listing the variables, with their starts, bounds and domains.

use ecc_core::Variable;

use super::state::Interpreter;
use super::value::Value;
use crate::ampl::fault::Outcome;
use crate::ampl::set::{IndexMap, Member};
use crate::ampl::span::Span;
use crate::ampl::syntax::{Class, EntityId};
use crate::{Error, limits};

impl Interpreter {
    /// Lists the variables. From then on, each stands for a node and no longer for its value.
    pub(super) fn number_variables(&mut self) -> Outcome<Vec<Variable>> {
        let (defined, free): (Vec<_>, Vec<_>) = self
            .of_class(Class::Variable)
            .into_iter()
            .partition(|&entity| self.entities[entity].declaration.is_defined);
        let (mut variables, mut columns) = (Vec::new(), Vec::new());
        for &entity in &free {
            let declaration = self.declaration(entity);
            let keys = self.tuples_of(declaration.indexing.as_ref())?;
            if keys.len() > limits::VARIABLES - variables.len() {
                let span = declaration
                    .indexing
                    .as_ref()
                    .map_or(declaration.span, |indexing| indexing.span);
                return Err(Error::too_many("variables", limits::VARIABLES).on(span));
            }
            columns.push((variables.len(), keys.clone()));
            for key in keys.iter() {
                let mut variable =
                    Variable::new(self.name_item(entity, &key, declaration.span)?, 0.0, 0.0);
                variable.start = self.start(entity, &key, declaration.span)?;
                variables.push(variable);
            }
        }
        for entity in defined.into_iter().chain(self.of_class(Class::Objective)) {
            self.entities[entity].computed = IndexMap::default();
        }
        for (&entity, columns) in free.iter().zip(&columns) {
            self.entities[entity].columns = Some(columns.clone());
            self.entities[entity].is_used = true;
        }
        // Bounds come last, so that one that depends on a variable is found out.
        for (&entity, (first, keys)) in free.iter().zip(columns) {
            for (variable, key) in variables[first..].iter_mut().zip(keys.iter()) {
                let (lower, upper) = self.bounds_of(entity, &key)?;
                check_bounds(&variable.name, lower, upper, self.entities[entity].declaration.span)?;
                (variable.lower, variable.upper) = (lower, upper);
                if self.entities[entity].removed.contains(&key) {
                    self.fix(variable);
                }
                self.confine(variable, entity, &key)?;
            }
        }
        Ok(variables)
    }

    /// As in AMPL, a variable that is fixed outside its bounds is fixed at the nearest one.
    fn fix(&mut self, variable: &mut Variable) {
        let value = variable.start.unwrap_or(0.0).clamp(variable.lower, variable.upper);
        if let Some(given) = variable.start.filter(|&given| given != value) {
            let name = &variable.name;
            self.warn(&format!(
                "{name} is fixed at its bound {value}, as {given} lies beyond that"
            ));
        }
        (variable.lower, variable.upper) = (value, value);
    }

    pub(super) fn name_item(
        &mut self,
        entity: EntityId,
        key: &[Member],
        span: Span,
    ) -> Outcome<String> {
        let name = self.symbols.item_name(entity, key);
        self.spend(name.len() as u64 + 4 * key.len() as u64, span)?;
        Ok(name)
    }

    fn start(&mut self, entity: EntityId, key: &[Member], span: Span) -> Outcome<Option<f64>> {
        let state = &self.entities[entity];
        let given = state.given.get(key).map(|&(_, span)| span);
        if given.is_none() && state.data_default.is_none() && state.declaration.formula.is_none() {
            return Ok(None);
        }
        match self.value_of(entity, key, span)? {
            Value::Number(value) if value.is_finite() => Ok(Some(value)),
            _ => {
                let message = format!(
                    "the start value of {} is not finite",
                    self.symbols.mention(entity, key)
                );
                Err(Error::invalid(message).on(given.unwrap_or(span)))
            }
        }
    }
}

/// Applies the problem's own test early, while the place of the bounds is known.
pub(super) fn check_bounds(name: &str, lower: f64, upper: f64, span: Span) -> Outcome<()> {
    if lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY {
        return Ok(());
    }
    let error = ecc_core::ProblemError::CrossedBounds { name: name.to_owned(), lower, upper };
    Err(Error::invalid(error.to_string()).on(span))
}
