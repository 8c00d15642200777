//! What is known about one declared name.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::value::Value;
use crate::ampl::set::{IndexMap, Set, Tuple};
use crate::ampl::span::Span;
use crate::ampl::syntax::{Declaration, EntityId};

#[derive(Debug)]
pub(super) struct Entity {
    pub declaration: Rc<Declaration>,
    /// Values from data and commands, with the place of each.
    pub given: IndexMap<Tuple, (Value, Span)>,
    /// The `default` of a data statement.
    pub data_default: Option<Value>,
    /// Values of the formula. `None` marks one that is being computed.
    pub computed: IndexMap<Tuple, Option<Value>>,
    /// The entities with computed values that came from this one's.
    pub readers: FxHashSet<EntityId>,
    /// Fixed variables, or dropped constraints and objectives.
    pub removed: FxHashSet<Tuple>,
    /// Bounds from `let x.lb` and `let x.ub`.
    pub bounds: FxHashMap<Tuple, [Option<f64>; 2]>,
    /// Values from `let x.sosno` and `let x.ref`.
    pub sos: FxHashMap<Tuple, [Option<f64>; 2]>,
    /// Once variables are numbered: the number of this entity's first, and its subscripts.
    pub columns: Option<(usize, Rc<Set>)>,
    pub is_used: bool,
    /// Whether a numbering of items came from this one's values.
    pub shapes_numbering: bool,
    /// Whether the caller of the loader has set the value, which then nothing else can.
    pub is_overridden: bool,
    /// Whether data may replace values that are already given.
    pub is_updatable: bool,
}

impl Entity {
    pub fn new(declaration: Declaration) -> Self {
        Self {
            declaration: Rc::new(declaration),
            given: IndexMap::default(),
            data_default: None,
            computed: IndexMap::default(),
            readers: FxHashSet::default(),
            removed: FxHashSet::default(),
            bounds: FxHashMap::default(),
            sos: FxHashMap::default(),
            columns: None,
            is_used: false,
            shapes_numbering: false,
            is_overridden: false,
            is_updatable: false,
        }
    }
}
