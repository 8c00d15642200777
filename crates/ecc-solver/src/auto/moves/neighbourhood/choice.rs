//! Which discrete variables to set free together.

use ecc_presolve::discrete::DiscreteModel;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64Mcg;

/// About `count` discrete variables, in the order in which they were chosen. They come in clusters,
/// each of the variables that share a row with one variable, its centre. The first centre is `first`.
pub(super) fn linked(
    model: &DiscreteModel,
    first: usize,
    count: usize,
    rng: &mut Pcg64Mcg,
) -> Vec<usize> {
    let mut is_wanted = vec![false; model.width()];
    model.discrete.iter().for_each(|&j| is_wanted[j] = true);
    let (mut chosen, mut met) = (Vec::new(), Vec::new());
    // Each neighbourhood has its own taste for near centres, and for whole clusters.
    let (nearness, is_thorough) = (rng.random::<f64>(), rng.random_bool(0.5));
    let mut centre = first;
    for _ in 0..4 * count {
        let mut rows = model.rows_of[centre].clone();
        rows.shuffle(rng);
        let mut cluster = vec![centre];
        for &row in rows.iter().take(if is_thorough { usize::MAX } else { 1 }) {
            // A long row links everything, and so says little.
            let entries = &model.rows[row].entries;
            if entries.len() <= 2 * count.max(4) {
                cluster.extend(entries.iter().map(|entry| entry.variable));
            } else {
                cluster.extend(entries.choose(rng).map(|entry| entry.variable));
            }
        }
        for j in cluster {
            let selectors = (model.variables..).zip(&model.pairs).filter(|(_, pair)| {
                let touches = |place: usize| {
                    place == j
                        || place >= model.width()
                            && model.rows_of[j].contains(&(place - model.width()))
                };
                touches(pair.own) || touches(pair.partner)
            });
            for k in [j].into_iter().chain(selectors.map(|(selector, _)| selector)) {
                if chosen.len() < count && std::mem::take(&mut is_wanted[k]) {
                    chosen.push(k);
                }
            }
            met.push(j);
        }
        if chosen.len() >= count {
            break;
        }
        centre = if rng.random_bool(nearness) {
            met[rng.random_range(0..met.len())]
        } else {
            rng.random_range(0..model.width())
        };
    }
    chosen
}

/// Up to `count` of the discrete variables that are `wanted`, which lie as near to a random one of
/// them as they can. If there are fewer, their neighbours make up the number.
pub(super) fn among(
    model: &DiscreteModel,
    wanted: impl Fn(usize) -> bool,
    count: usize,
    rng: &mut Pcg64Mcg,
) -> Vec<usize> {
    let all = Vec::from_iter(model.discrete.iter().copied().filter(|&j| wanted(j)));
    let Some(&first) = all.choose(rng) else { return all };
    let mut chosen = if all.len() <= count {
        all
    } else {
        // Search breadth first through the rows.
        let (mut is_met, mut is_read) = (vec![false; model.width()], vec![false; model.rows.len()]);
        let (mut queue, mut chosen) = (std::collections::VecDeque::from([first]), Vec::new());
        is_met[first] = true;
        while let Some(j) = queue.pop_front().filter(|_| chosen.len() < count) {
            chosen.extend((model.domains[j].is_discrete() && wanted(j)).then_some(j));
            let mut rows = model.rows_of[j].clone();
            rows.retain(|&row| !std::mem::replace(&mut is_read[row], true));
            rows.sort_by_key(|&row| model.rows[row].entries.len());
            let variables = rows.iter().flat_map(|&row| &model.rows[row].entries).map(|it| it.variable);
            queue.extend(variables.filter(|&k| !std::mem::replace(&mut is_met[k], true)));
        }
        chosen
    };
    chosen.extend(linked(model, first, count - chosen.len(), rng));
    chosen
}
