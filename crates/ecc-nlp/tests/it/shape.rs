//! Compressed rows against the matrix written out, and the shapes that are refused.

use ecc_nlp::{Error, Shape};

use crate::support::{FREE, INF, POSITIVE, dense};

fn sparse(row_starts: &[usize], columns: &[usize]) -> Result<Shape, Error> {
    Shape::sparse(vec![FREE; 3], vec![FREE; 3], row_starts.to_vec(), columns.to_vec())
}

#[test]
fn sparse_and_dense_rows_multiply_as_their_matrix_does() {
    let matrix = [2.0, 0.0, 3.0, 0.0, 0.0, 0.0, 0.0, 5.0, 7.0];
    let compressed = sparse(&[0, 2, 2, 4], &[0, 2, 1, 2]).unwrap();
    let v = [1.0, 10.0, 100.0];
    for (shape, entries) in
        [(dense(&[FREE; 3], &[FREE; 3]), &matrix[..]), (compressed, &[2.0, 3.0, 5.0, 7.0])]
    {
        assert_eq!([0, 1, 2].map(|row| shape.row_dot(entries, row, &v)), [302.0, 0.0, 750.0]);
        let mut transposed = [0.0; 3];
        (0..3).for_each(|row| shape.add_row(entries, row, v[row], &mut transposed));
        assert_eq!(transposed, [2.0, 500.0, 703.0]);
    }
}

#[test]
fn malformed_patterns_are_refused() {
    let malformed: [(&[usize], &[usize]); 7] = [
        (&[0, 1, 2], &[0, 1]),
        (&[1, 1, 1, 2], &[0, 1]),
        (&[0, 9, 1, 2], &[0, 1]),
        (&[0, 1, 2, 3], &[0, 1]),
        (&[0, 1, 2, 2], &[0, 3]),
        (&[0, 2, 2, 2], &[1, 0]),
        (&[0, 2, 2, 2], &[1, 1]),
    ];
    for (row_starts, columns) in malformed {
        assert_eq!(sparse(row_starts, columns).err(), Some(Error::Pattern), "{row_starts:?}");
    }
    let with_hessian = |starts, columns| dense(&[FREE; 2], &[]).with_hessian(starts, columns);
    assert!(with_hessian(vec![0, 0, 1], vec![0]).unwrap().has_hessian());
    assert_eq!(with_hessian(vec![0, 1, 1], vec![1]).err(), Some(Error::HessianPattern));
}

#[test]
fn bounds_must_hold_a_number() {
    let shape = dense(&[FREE; 2], &[FREE]);
    let crossed = |what, index| Some(Error::CrossedBounds { what, index });
    for empty in [(2.0, 1.0), (INF, INF), (-INF, -INF), (f64::NAN, 1.0), (0.0, f64::NAN)] {
        assert_eq!(Shape::dense(vec![FREE, empty], vec![]).err(), crossed("variable", 1));
        assert_eq!(shape.with_bounds(vec![FREE; 2], vec![empty]).err(), crossed("constraint", 0));
    }
    assert_eq!(shape.with_bounds(vec![FREE], vec![FREE]).err(), Some(Error::Bounds));
}

#[test]
fn new_bounds_replace_the_old_and_keep_the_patterns() {
    let old = dense(&[FREE; 2], &[FREE]).with_dense_hessian();
    let new = old.with_bounds(vec![POSITIVE, (1.0, 1.0)], vec![(2.0, 3.0)]).unwrap();
    assert_eq!([0, 1, 2].map(|k| new.bounds(k)), [POSITIVE, (1.0, 1.0), (2.0, 3.0)]);
    assert!(new.contains(&[0.0, 1.0]) && !new.contains(&[-1e-300, 1.0]));
    assert!(new.has_hessian() && !new.without_hessian().has_hessian());
    assert_eq!(new.columns(), [0, 1]);
}
