//! Sets of tuples of numbers and strings, in the order in which their members were given.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

pub(super) type IndexSet<T> = indexmap::IndexSet<T, FxBuildHasher>;
pub(super) type IndexMap<K, V> = indexmap::IndexMap<K, V, FxBuildHasher>;

/// A number or an interned string. Members are never NaN, so strings use the bits of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Member(u64);

impl Member {
    const STRING: u64 = 0x7ff9 << 48;

    pub fn number(value: f64) -> Self {
        // Adding 0 turns -0 into 0.
        Self(if value.is_nan() { f64::NAN } else { value + 0.0 }.to_bits())
    }

    pub fn string(index: u32) -> Self {
        Self(Self::STRING | u64::from(index))
    }

    pub fn as_string(self) -> Option<u32> {
        (self.0 >> 32 == Self::STRING >> 32).then_some(self.0 as u32)
    }

    pub fn as_number(self) -> Option<f64> {
        self.as_string().is_none().then(|| f64::from_bits(self.0))
    }
}

impl Hash for Member {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Small integers differ in their high bits only, which a multiplicative hash mixes badly.
        state.write_u64(self.0 ^ self.0 >> 32);
    }
}

pub(super) type Tuple = SmallVec<[Member; 2]>;

/// For each value of some components, the set of the other components that occur with it.
pub(super) type Slices = FxHashMap<Tuple, Rc<Set>>;

#[derive(Clone, Debug)]
pub(super) enum Set {
    /// Never written out, so that its size costs nothing.
    Range { first: f64, step: f64, len: usize },
    Listed {
        tuples: IndexSet<Tuple>,
        /// By the bit mask of the components that are given. Without these, a sum over the arcs
        /// at each node of a network would take quadratic time.
        slices: RefCell<Vec<(u32, Slices)>>,
    },
}

impl Default for Set {
    fn default() -> Self {
        Self::listed(IndexSet::default())
    }
}

impl Set {
    pub fn listed(tuples: IndexSet<Tuple>) -> Self {
        Self::Listed { tuples, slices: RefCell::default() }
    }

    pub fn range(first: f64, last: f64, step: f64) -> Self {
        Self::Range { first, step, len: (((last - first) / step).floor() + 1.0) as usize }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Range { len, .. } => *len,
            Self::Listed { tuples, .. } => tuples.len(),
        }
    }

    /// The number of components of each tuple; `None` if there are no tuples.
    pub fn dimension(&self) -> Option<usize> {
        self.iter().next().map(|tuple| tuple.len())
    }

    pub fn get(&self, index: usize) -> Tuple {
        match self {
            Self::Range { first, step, .. } => {
                Tuple::from_slice(&[Member::number(first + index as f64 * step)])
            }
            Self::Listed { tuples, .. } => Tuple::from_slice(&tuples[index]),
        }
    }

    /// Appends the components of the tuple at `index` to `slots`.
    #[inline]
    pub fn push_onto(&self, index: usize, slots: &mut Vec<Member>) {
        match self {
            Self::Range { first, step, .. } => {
                slots.push(Member::number(first + index as f64 * step))
            }
            Self::Listed { tuples, .. } => slots.extend_from_slice(&tuples[index]),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Tuple> {
        (0..self.len()).map(|index| self.get(index))
    }

    pub fn position(&self, tuple: &[Member]) -> Option<usize> {
        match (self, tuple) {
            (Self::Range { first, step, len }, [member]) => {
                let value = member.as_number()?;
                let index = ((value - first) / step + 0.5) as usize;
                (index < *len && first + index as f64 * step == value).then_some(index)
            }
            (Self::Range { .. }, _) => None,
            (Self::Listed { tuples, .. }, _) => tuples.get_index_of(tuple),
        }
    }

    /// Whether [`Self::slice`] would have to go through the whole set.
    pub fn lacks_slices(&self, mask: u32) -> bool {
        matches!(self, Self::Listed { slices, .. } if slices.borrow().iter().all(|s| s.0 != mask))
    }

    /// The other components of the tuples that have `given` in the places of `mask`.
    pub fn slice(&self, mask: u32, given: &[Member]) -> Rc<Self> {
        let Self::Listed { tuples, slices } = self else {
            return Rc::new(Self::listed(
                self.position(given).map(|_| Tuple::new()).into_iter().collect(),
            ));
        };
        let mut slices = slices.borrow_mut();
        let index = slices.iter().position(|known| known.0 == mask).unwrap_or_else(|| {
            slices.push((mask, group(tuples, mask)));
            slices.len() - 1
        });
        slices[index].1.get(given).cloned().unwrap_or_default()
    }
}

fn group(tuples: &IndexSet<Tuple>, mask: u32) -> Slices {
    let mut groups: FxHashMap<Tuple, IndexSet<Tuple>> = FxHashMap::default();
    for tuple in tuples {
        let part = |bit| {
            let places = tuple.iter().enumerate().filter(|(place, _)| mask >> place & 1 == bit);
            places.map(|(_, &member)| member).collect()
        };
        groups.entry(part(1)).or_default().insert(part(0));
    }
    groups.into_iter().map(|(given, rest)| (given, Rc::new(Set::listed(rest)))).collect()
}
