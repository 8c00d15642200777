//! Running commands.

use super::state::Interpreter;
use super::value::Value;
use crate::Error;
use crate::ampl::fault::Outcome;
use crate::ampl::set::{IndexMap, Tuple};
use crate::ampl::span::Span;
use crate::ampl::syntax::{
    Action, Change, Class, Command, EntityId, Indexing, Reference, Repeat, Suffix, Target,
};
use crate::sos::SosSuffix;

/// Where control goes after a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::ampl) enum Flow {
    Next,
    /// As in [`Command::Jump`].
    Jump {
        outer: usize,
        ends: bool,
    },
    /// The problem is complete.
    Solve,
}

impl Flow {
    /// After a pass of a loop that ended with `self`: `None` to go on, or how the loop ends.
    fn after_pass(self) -> Option<Self> {
        match self {
            Self::Next | Self::Jump { outer: 0, ends: false } => None,
            Self::Jump { outer: 0, ends: true } => Some(Self::Next),
            Self::Jump { outer, ends } => Some(Self::Jump { outer: outer - 1, ends }),
            Self::Solve => Some(Self::Solve),
        }
    }
}

impl Interpreter {
    /// Runs a statement of a file, which is at `span`.
    pub fn execute(&mut self, command: &Command, span: Span) -> Outcome<Flow> {
        self.in_new_frame(|this| this.run(command, span))
    }

    fn run(&mut self, command: &Command, span: Span) -> Outcome<Flow> {
        self.spend(1, span)?;
        match command {
            Command::Change(change) => self.change(change).map(|()| Flow::Next),
            Command::Block(commands) => {
                for command in commands {
                    match self.run(command, span)? {
                        Flow::Next => {}
                        flow => return Ok(flow),
                    }
                }
                Ok(Flow::Next)
            }
            Command::If(parts) => {
                let (condition, then, otherwise) = &**parts;
                let branch = if self.holds(condition)? { then } else { otherwise };
                self.run(branch, span)
            }
            Command::For(parts) => self.for_loop(&parts.0, &parts.1),
            Command::Repeat(repeat) => self.repeat_loop(repeat),
            &Command::Jump { outer, ends } => Ok(Flow::Jump { outer, ends }),
            Command::Reopen { entities, forget } => {
                let all = if entities.is_empty() { 0..self.entities.len() } else { 0..0 };
                self.spend_on_storing(all.len() + entities.len(), 0, span)?;
                all.chain(entities.iter().copied()).for_each(|entity| self.reopen(entity, *forget));
                Ok(Flow::Next)
            }
            Command::Solve => Ok(Flow::Solve),
            Command::Quit(span) => {
                Err(Error::invalid("the script stops here, before it reaches `solve`").on(*span))
            }
            Command::Relax(value) => {
                self.relaxes_integrality = self.number(value)? != 0.0;
                Ok(Flow::Next)
            }
            Command::Skip => Ok(Flow::Next),
        }
    }

    fn for_loop(&mut self, indexing: &Indexing, body: &Command) -> Outcome<Flow> {
        // The body may change what the set depends on, so the set is listed first.
        let first_slot = self.slots.len();
        for tuple in self.tuples_of(Some(indexing))?.iter() {
            self.slots.extend_from_slice(&tuple);
            let flow = self.run(body, indexing.span)?;
            self.slots.truncate(first_slot);
            if let Some(flow) = self.leave_loop(flow) {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    fn repeat_loop(&mut self, repeat: &Repeat) -> Outcome<Flow> {
        while repeat.before.as_ref().map_or(Ok(true), |condition| self.holds(condition))? {
            let flow = self.run(&repeat.body, repeat.span)?;
            if let Some(flow) = self.leave_loop(flow) {
                return Ok(flow);
            }
            if !repeat.after.as_ref().map_or(Ok(true), |condition| self.holds(condition))? {
                break;
            }
        }
        Ok(Flow::Next)
    }

    fn leave_loop(&mut self, flow: Flow) -> Option<Flow> {
        if flow == Flow::Solve {
            self.warn("`solve` is in a loop; only the problem of its first pass is solved");
        }
        flow.after_pass()
    }

    fn reopen(&mut self, entity: EntityId, forget: bool) {
        let state = &mut self.entities[entity];
        state.is_updatable = !forget;
        if forget && !state.is_overridden {
            (state.given, state.computed) = (IndexMap::default(), IndexMap::default());
            state.data_default = None;
            self.invalidate(entity);
        }
        self.changes += 1;
    }

    /// All values are computed before any is assigned, as in AMPL.
    fn change(&mut self, change: &Change) -> Outcome<()> {
        let Change { action, indexing, target, value, span } = change;
        let span = *span;
        let mut items = Vec::new();
        self.for_each(indexing.as_ref(), |this| {
            this.for_each_item(target, span, |this, entity, key| {
                this.spend_on_storing(1, key.len(), span)?;
                if this.takes_change(entity, change)? {
                    let value = value.as_ref().map(|value| this.eval(value)).transpose()?;
                    items.push((entity, key, value));
                }
                Ok(())
            })
        })?;

        self.changes += 1;
        if *action == Action::Choose && items.len() != 1 {
            return Err(Error::invalid("`objective` must name exactly one objective").on(span));
        }
        for (entity, key, value) in items {
            if let Some(value) = value {
                self.assign_part(entity, &key, target.suffix(), value, span)?;
            }
            match action {
                Action::Let => {}
                Action::Remove => drop(self.entities[entity].removed.insert(key)),
                Action::Restore => drop(self.entities[entity].removed.remove(&key)),
                Action::Choose => {
                    self.entities[entity].removed.remove(&key);
                    self.chosen_objective = Some((entity, key));
                }
            }
        }
        Ok(())
    }

    fn for_each_item(
        &mut self,
        target: &Target,
        span: Span,
        mut visit: impl FnMut(&mut Self, EntityId, Tuple) -> Outcome<()>,
    ) -> Outcome<()> {
        let Reference { entity, subscripts, .. } = match target {
            Target::Named(reference) => reference,
            Target::Numbered(item) => {
                let (entity, key) = self.numbered(item, span)?;
                return visit(self, entity, key);
            }
        };
        if subscripts.len() < self.symbols.entities[*entity].subscripts {
            let declaration = self.declaration(*entity);
            let all = self.in_new_frame(|this| this.tuples_of(declaration.indexing.as_ref()))?;
            return all.iter().try_for_each(|key| visit(self, *entity, key));
        }
        let key = self.members(subscripts)?;
        self.check_subscripts(*entity, &key, span)?;
        visit(self, *entity, key)
    }

    /// A defined variable has no value of its own to change.
    fn takes_change(&mut self, entity: EntityId, change: &Change) -> Outcome<bool> {
        let is_variable = self.symbols.entities[entity].class == Class::Variable;
        if !is_variable || !self.entities[entity].declaration.is_defined {
            return Ok(true);
        }
        let name = self.symbols.mention(entity, &[]);
        let refused = match (change.action, change.target.suffix()) {
            (Action::Remove, _) => Some("fixed"),
            (_, Some(Suffix::Sos(SosSuffix::Number))) => Some("in a special ordered set"),
            _ => None,
        };
        if let Some(what) = refused {
            let message = format!("{name} is a defined variable, so it cannot be {what}");
            return Err(Error::invalid(message)
                .with_help("add a constraint instead")
                .on(change.span));
        }
        self.warn(&format!("{name} is a defined variable, so values assigned to it are ignored"));
        Ok(false)
    }

    fn assign_part(
        &mut self,
        entity: EntityId,
        key: &Tuple,
        suffix: Option<Suffix>,
        value: Value,
        span: Span,
    ) -> Outcome<()> {
        let Some(suffix) = suffix.filter(|&it| it != Suffix::Value) else {
            return self.assign(entity, key.clone(), value, span);
        };
        let Value::Number(number) = value else {
            return Err(self.mismatch("a number", &value, span));
        };
        let state = &mut self.entities[entity];
        let (table, place) = match suffix {
            Suffix::Sos(suffix) => (&mut state.sos, suffix as usize),
            side => (&mut state.bounds, usize::from(side == Suffix::Upper)),
        };
        table.entry(key.clone()).or_default()[place] = Some(number);
        self.invalidate(entity);
        Ok(())
    }
}
