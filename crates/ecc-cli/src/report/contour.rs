//! Level curves of values on a square grid, by marching squares.

use std::collections::BTreeMap;

use super::chart::Point;

/// The stretch between two neighbouring nodes, as their indices.
type Edge = (usize, usize);

/// The curves along which `values`, given at `nodes` in rows of `side`, pass through `level`.
/// Cells with an undefined corner are left blank.
pub fn curves(nodes: &[Point], side: usize, values: &[f64], level: f64) -> Vec<Vec<Point>> {
    let mut links = BTreeMap::<Edge, Vec<Edge>>::new();
    for a in (0..side * (side - 1)).filter(|a| a % side != side - 1) {
        let (b, c, d) = (a + 1, a + side, a + side + 1);
        if [a, b, c, d].iter().all(|&corner| values[corner].is_finite()) {
            let is_crossed = |&(from, to): &Edge| (values[from] < level) != (values[to] < level);
            let mut crossed = [(a, b), (b, d), (c, d), (a, c)].into_iter().filter(is_crossed);
            while let (Some(from), Some(to)) = (crossed.next(), crossed.next()) {
                links.entry(from).or_default().push(to);
                links.entry(to).or_default().push(from);
            }
        }
    }
    let crossing = |(from, to): Edge| {
        let share = (level - values[from]) / (values[to] - values[from]);
        [0, 1].map(|axis| nodes[from][axis] + share * (nodes[to][axis] - nodes[from][axis]))
    };
    let mut curves = Vec::new();
    while let Some(&first) = links.keys().next() {
        let (back, forth) = (follow(&mut links, first), follow(&mut links, first));
        curves.push(back.into_iter().rev().chain([first]).chain(forth).map(crossing).collect());
    }
    curves
}

/// Walks from `edge` as far as links lead, and removes them.
fn follow(links: &mut BTreeMap<Edge, Vec<Edge>>, mut edge: Edge) -> Vec<Edge> {
    let mut path = Vec::new();
    while let Some(next) = links.get_mut(&edge).and_then(Vec::pop) {
        links.entry(next).or_default().retain(|&other| other != edge);
        if links[&edge].is_empty() {
            links.remove(&edge);
        }
        path.push(next);
        edge = next;
    }
    links.remove(&edge);
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bowl_has_one_closed_round_curve() {
        let node = |i: i32| [i % 21, i / 21].map(|c| f64::from(c - 10));
        let nodes: Vec<Point> = (0..21 * 21).map(node).collect();
        let values: Vec<f64> = nodes.iter().map(|[x, y]| x.hypot(*y)).collect();
        let [curve] = &curves(&nodes, 21, &values, 6.5)[..] else { panic!("not one curve") };
        assert_eq!(curve.first(), curve.last());
        assert!(curve.len() > 40 && curve.iter().all(|[x, y]| (x.hypot(*y) - 6.5).abs() < 0.05));
    }
}
