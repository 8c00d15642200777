//! The moves of the search. To add one, implement [`Move`] in a file of its own and list it here.

pub(crate) mod interface;

use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use self::dynamics::cloud;
use self::interface::{Known, Move};
use self::perturb::hop;
use crate::AutoOptions;
use crate::auto::context::Context;
use crate::auto::solves::LocalSolves;
use crate::auto::solves::report::Report;
use crate::result::sameness::Resolution;
use crate::search::candidate::Candidate;
use crate::work::Work;

/// Declares the types that stand for any move. Each method passes its call on to [`Move`].
macro_rules! moves {
    ($($module:ident::$name:ident,)*) => {
        /// Which move.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        pub(crate) enum Kind {
            $($name,)*
        }

        /// The job of any move.
        #[derive(Clone, Serialize, Deserialize)]
        pub(crate) enum Job {
            $($name(<$module::$name as Move>::Job),)*
        }

        /// What all moves remember.
        #[derive(Default, Serialize, Deserialize)]
        pub(crate) struct Moves {
            $(pub $module: $module::$name,)*
        }

        impl Kind {
            /// The moves that take part in this search.
            pub fn applicable(context: &Context, options: &AutoOptions) -> Vec<Self> {
                let all = [$($module::$name::applies(context, options).then_some(Self::$name),)*];
                all.into_iter().flatten().collect()
            }

            pub fn weight(self, context: &Context) -> f64 {
                match self {
                    $(Self::$name => $module::$name::weight(context),)*
                }
            }

            pub fn least_work(self, context: &Context) -> Work {
                match self {
                    $(Self::$name => $module::$name::least_work(context),)*
                }
            }

            pub fn is_independent(self) -> bool {
                match self {
                    $(Self::$name => $module::$name::IS_INDEPENDENT,)*
                }
            }
        }

        impl Job {
            pub fn kind(&self) -> Kind {
                match self {
                    $(Self::$name(_) => Kind::$name,)*
                }
            }

            pub fn estimate(&self, context: &Context, work_per_solve: Work) -> Option<Work> {
                match self {
                    $(Self::$name(job) => $module::$name::estimate(job, context, work_per_solve),)*
                }
            }

            pub fn perform(self, solves: &mut LocalSolves, rng: &mut Pcg64Mcg) -> Self {
                match self {
                    $(Self::$name(job) => Self::$name($module::$name::perform(job, solves, rng)),)*
                }
            }
        }

        impl Moves {
            pub fn plan(
                &mut self,
                kind: Kind,
                context: &Context,
                known: Known,
                rng: &mut Pcg64Mcg,
            ) -> Job {
                match kind {
                    $(Kind::$name => Job::$name(self.$module.plan(context, known, rng)),)*
                }
            }

            pub fn urgent_job(&mut self) -> Option<Job> {
                None$(.or_else(|| self.$module.urgent_job().map(Job::$name)))*
            }

            pub fn finish(&mut self, job: Job, report: &Report, resolution: Resolution) {
                match job {
                    $(Job::$name(job) => self.$module.finish(job, report, resolution),)*
                }
            }

            pub fn observe(&mut self, candidate: &Candidate, resolution: Resolution) {
                $(self.$module.observe(candidate, resolution);)*
            }
        }
    };
}

mod anneal;
mod branch;
mod continuation;
pub(crate) mod discrete;
mod dynamics;
pub(crate) mod lanes;
mod momentum;
mod neighbourhood;
mod normalization;
mod perturb;
pub(crate) mod restart;

moves! {
    restart::Restart,
    perturb::Perturb,
    dynamics::Dynamics,
    momentum::Momentum,
    continuation::Continuation,
    branch::Branch,
    anneal::Anneal,
    neighbourhood::Neighbourhood,
    hop::Hop,
    cloud::Cloud,
}
