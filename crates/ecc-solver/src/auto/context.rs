//! Everything about an automatic search that never changes, shared by all threads.

use std::sync::OnceLock;

use ecc_core::{Lagrangian, Problem};

use super::moves::discrete::model::Discrete;
use super::proof::provers::Provers;
use crate::control::Control;
use crate::search::instance::Instance;
use crate::settings::rule::Rule;
use crate::{AutoOptions, Settings};

pub(crate) struct Context<'a> {
    pub instance: Instance<'a>,
    /// Whether the first solve must begin at the instance's start.
    pub has_start: bool,
    /// Whether anybody looks at samples of the swarms.
    pub is_observed: bool,
    /// None if the presolved problem is continuous.
    pub discrete: Option<Discrete>,
    pub provers: Provers,
    lagrangian: OnceLock<Lagrangian>,
}

impl<'a> std::ops::Deref for Context<'a> {
    type Target = Instance<'a>;

    fn deref(&self) -> &Instance<'a> {
        &self.instance
    }
}

impl<'a> Context<'a> {
    pub fn new<'c: 'a>(
        original: &'a Problem,
        settings: &'a Settings,
        rule: &'a Rule<'a>,
        options: &AutoOptions,
        control: &Control<'c>,
    ) -> Self {
        let deadline = control.deadline();
        // The state in a checkpoint holds points of the fully presolved problem.
        let may_hurry = !control.saves() && control.resumed().is_none();
        let is_patient = || options.presolve && !(may_hurry && deadline.should_stop().is_some());
        let instance = Instance::new(original, settings, rule, deadline, is_patient);
        let is_discrete = !instance.problem().is_continuous();
        Self {
            has_start: settings.start.is_some()
                || original.variables().iter().any(|variable| variable.start.is_some()),
            is_observed: control.is_observed(),
            discrete: is_discrete.then(|| Discrete::new(&instance, options, is_patient)),
            provers: Provers::new(&instance, options),
            instance,
            lagrangian: OnceLock::new(),
        }
    }

    /// The batch tape. Many searches never need it.
    pub fn lagrangian(&self) -> &Lagrangian {
        self.lagrangian.get_or_init(|| Lagrangian::new(self.problem()))
    }
}
