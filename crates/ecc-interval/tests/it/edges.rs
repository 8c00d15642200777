//! Exact results, empty sets, overflow and the edges of domains.

use ecc_ad::{BinaryOp, Graph, UnaryOp};
use ecc_interval::{Interval, is_defined, preimage, ranges};

const INFINITY: f64 = f64::INFINITY;

fn of(lower: f64, upper: f64) -> Interval {
    Interval::new(lower, upper)
}

#[test]
fn small_whole_numbers_stay_exact() {
    assert_eq!(of(1.0, 2.0) + of(-3.0, 4.0), of(-2.0, 6.0));
    assert_eq!(of(-3.0, 2.0) * of(-5.0, 7.0), of(-21.0, 15.0));
    assert_eq!(of(6.0, 21.0) / of(3.0, 3.0), of(2.0, 7.0));
    assert_eq!(of(-3.0, 2.0).powi(3), of(-27.0, 8.0));
    assert_eq!(of(0.0, 49.0).sqrt(), of(0.0, 7.0));
    assert_eq!(of(0.0, 0.1) * of(1.0, 1.0), of(0.0, 0.1));
    assert_eq!(Interval::ZERO * Interval::ALL, Interval::ZERO);
    assert_eq!(Interval::ZERO.exp().ln().sin().cos(), Interval::ONE);
}

#[test]
fn undefined_members_are_left_out() {
    assert_eq!(of(0.0, 2.0).recip(), of(0.5, INFINITY));
    assert_eq!(of(-2.0, 0.0).recip(), of(-INFINITY, -0.5));
    assert_eq!(of(-1.0, 2.0).powi(-2), of(0.25, INFINITY));
    assert_eq!(of(-1.0, 1.0).ln(), Interval::NONPOSITIVE);
    assert_eq!(of(-1.0, 0.0).pow(of(1.5, 1.5)), Interval::ZERO);
    assert_eq!(of(-2.0, -2.0).pow(of(2.5, 3.5)), of(-8.0, -8.0));
    assert!(Interval::ZERO.recip().is_empty());
    assert!(Interval::ZERO.pow(of(-0.5, -0.5)).is_empty());
    assert!(of(1.0, 2.0).unary(UnaryOp::Atanh).is_empty());
    assert!(of(1.0, 2.0).binary(BinaryOp::Rem, Interval::ZERO).is_empty());
}

#[test]
fn overflow_and_underflow_are_enclosed() {
    let (huge, tiny) = (Interval::point(1e300), Interval::point(1e-300));
    assert_eq!(huge * huge, of(f64::MAX, INFINITY));
    assert_eq!(Interval::point(f64::MIN) - huge, of(-INFINITY, f64::MIN));
    assert_eq!(tiny * tiny, of(0.0, 5e-324));
    assert_eq!(-tiny / huge, of(-5e-324, 0.0));
}

#[test]
fn the_empty_set_spreads() {
    assert!(of(2.0, 1.0).is_empty() && of(INFINITY, INFINITY).is_empty());
    for op in crate::UNARY {
        assert_eq!(Interval::EMPTY.unary(op), Interval::EMPTY);
    }
    for op in crate::BINARY {
        assert_eq!(Interval::ALL.binary(op, Interval::EMPTY), Interval::EMPTY);
    }
}

#[test]
fn preimages_skip_the_gaps() {
    assert_eq!(of(-1.0, 9.0).powi_preimage(2, of(4.0, 25.0)), of(2.0, 5.0));
    assert_eq!(of(0.0, 9.0).factor_preimage(of(-1.0, 2.0), of(4.0, 8.0)), of(2.0, 9.0));
    let part = of(3.0, 13.0).unary_preimage(UnaryOp::Sin, of(0.5, 1.0));
    assert!((part.lower() - 6.806784).abs() < 1e-6 && (part.upper() - 8.901179).abs() < 1e-6);
}

#[test]
fn a_branch_that_is_not_taken_may_be_undefined() {
    let mut graph = Graph::new();
    let (x, zero) = (graph.variable(0), graph.constant(0.0));
    let (is_positive, log) = (graph.binary(BinaryOp::Less, zero, x), graph.unary(UnaryOp::Ln, x));
    let choice = graph.select(is_positive, log, x);
    let found = ranges(&graph, &[of(-2.0, -1.0)]);
    let range = |id: ecc_ad::NodeId| found[id.index()];
    assert_eq!(range(choice), of(-2.0, -1.0));
    assert!(!is_defined(graph.node(log), range));
    assert_eq!(preimage(graph.node(choice), of(-1.5, 0.0), range)[2], of(-1.5, -1.0));
}
