//! The graph that a function is traced into. Python holds arrays of node numbers, and has whole
//! arrays of nodes built in one call.

use ecc_ad::{BinaryOp, NodeId, UnaryOp};
use numpy::ndarray::{Array2, ArrayView1};
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

/// With more nodes than this, compiling takes seconds and NumPy's own loops are as fast as a tape.
const MAX_NODES: usize = 2_000_000;

type Nodes<'py> = Bound<'py, PyArray1<u32>>;
type GivenNodes<'py> = PyReadonlyArray1<'py, u32>;

#[pyclass(module = "ecc_solver._native")]
#[derive(Default)]
pub struct Graph {
    graph: ecc_ad::Graph,
    /// The node of each number that Python holds.
    ids: Vec<NodeId>,
    limited: bool,
}

#[pymethods]
impl Graph {
    /// A `limited` graph refuses to grow too large to be worth tracing.
    #[new]
    fn new(limited: bool) -> Self {
        Self { limited, ..Self::default() }
    }

    fn constant(&mut self, value: f64) -> PyResult<u32> {
        self.build(|graph| graph.constant(value))
    }

    fn unary(&mut self, op: &str, a: u32) -> PyResult<u32> {
        let (op, a) = (unary_op(op)?, self.id(a)?);
        self.build(|graph| graph.unary(op, a))
    }

    fn binary(&mut self, op: &str, a: u32, b: u32) -> PyResult<u32> {
        let (op, a, b) = (binary_op(op)?, self.id(a)?, self.id(b)?);
        self.build(|graph| graph.binary(op, a, b))
    }

    fn select(&mut self, condition: u32, then: u32, otherwise: u32) -> PyResult<u32> {
        let (condition, then, otherwise) =
            (self.id(condition)?, self.id(then)?, self.id(otherwise)?);
        self.build(|graph| graph.select(condition, then, otherwise))
    }

    /// The value of a node that is a constant.
    fn value(&self, node: u32) -> PyResult<Option<f64>> {
        Ok(self.graph.as_constant(self.id(node)?))
    }

    /// The values of `nodes`, if all are constants.
    fn values<'py>(&self, nodes: GivenNodes<'py>) -> Option<Bound<'py, PyArray1<f64>>> {
        let value = |&node: &u32| self.graph.as_constant(*self.ids.get(node as usize)?);
        let values: Option<Vec<f64>> = nodes.as_array().iter().map(value).collect();
        Some(values?.into_pyarray(nodes.py()))
    }

    fn variables<'py>(&mut self, py: Python<'py>, count: usize) -> PyResult<Nodes<'py>> {
        collect(py, (0..count).map(|index| self.build(|graph| graph.variable(index))))
    }

    fn constants<'py>(&mut self, values: PyReadonlyArray1<'py, f64>) -> PyResult<Nodes<'py>> {
        collect(values.py(), values.as_array().iter().map(|&value| self.constant(value)))
    }

    fn unary_each<'py>(&mut self, op: &str, a: GivenNodes<'py>) -> PyResult<Nodes<'py>> {
        collect(a.py(), a.as_array().iter().map(|&a| self.unary(op, a)))
    }

    fn binary_each<'py>(
        &mut self,
        op: &str,
        a: GivenNodes<'py>,
        b: GivenNodes<'py>,
    ) -> PyResult<Nodes<'py>> {
        let pairs = a.as_array().into_iter().zip(b.as_array());
        collect(a.py(), pairs.map(|(&a, &b)| self.binary(op, a, b)))
    }

    fn select_each<'py>(
        &mut self,
        condition: GivenNodes<'py>,
        then: GivenNodes<'py>,
        otherwise: GivenNodes<'py>,
    ) -> PyResult<Nodes<'py>> {
        let branches = then.as_array().into_iter().zip(otherwise.as_array());
        let triples = condition.as_array().into_iter().zip(branches);
        collect(condition.py(), triples.map(|(&c, (&a, &b))| self.select(c, a, b)))
    }

    /// Joins each row's nodes by `op`, from left to right.
    fn fold<'py>(&mut self, op: &str, rows: PyReadonlyArray2<'py, u32>) -> PyResult<Nodes<'py>> {
        let fold = |row: ArrayView1<u32>| {
            let mut nodes = row.iter().copied();
            let first = nodes.next().ok_or_else(|| PyValueError::new_err("an empty array"))?;
            nodes.try_fold(first, |joined, node| self.binary(op, joined, node))
        };
        collect(rows.py(), rows.as_array().rows().into_iter().map(fold))
    }

    /// The entries of a matrix product, row by row.
    fn matmul<'py>(
        &mut self,
        a: PyReadonlyArray2<'py, u32>,
        b: PyReadonlyArray2<'py, u32>,
    ) -> PyResult<Nodes<'py>> {
        let (left, right) = (a.as_array(), b.as_array());
        let mut entries = Vec::new();
        for row in left.rows() {
            a.py().check_signals()?;
            for column in right.columns() {
                entries.push(self.dot(row.iter().copied().zip(column.iter().copied()))?);
            }
        }
        Ok(entries.into_pyarray(a.py()))
    }

    /// For each stretch between two of `starts`, the sum of the products of `a` and `b`.
    fn sparse_dots<'py>(
        &mut self,
        starts: Vec<usize>,
        a: GivenNodes<'py>,
        b: GivenNodes<'py>,
    ) -> PyResult<Nodes<'py>> {
        let mut pairs = a.as_array().into_iter().copied().zip(b.as_array().into_iter().copied());
        let lengths = starts.windows(2).map(|ends| ends[1].saturating_sub(ends[0]));
        collect(a.py(), lengths.map(|length| self.dot(pairs.by_ref().take(length))))
    }

    /// The values of `roots` at `x`, NaN where a search takes them to be undefined, and in a second
    /// row how far rounding may have moved each.
    fn evaluate<'py>(
        &self,
        roots: GivenNodes<'py>,
        x: Vec<f64>,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let ids = self.ids_of(roots.as_array())?;
        let values: Vec<f64> = self.graph.evaluate(&x);
        let undefined = self.graph.undefined_steps(&values);
        let errors = self.graph.errors(&values, |_| 0.0);
        let table = Array2::from_shape_fn((2, ids.len()), |(row, root)| {
            let root = ids[root].index();
            [undefined[root].map_or(values[root], |_| f64::NAN), errors[root]][row]
        });
        Ok(table.into_pyarray(roots.py()))
    }

    /// For each of `points`, the first node that `roots` need and that is not finite there, or -1.
    fn first_undefined(
        &self,
        roots: GivenNodes<'_>,
        points: PyReadonlyArray2<'_, f64>,
    ) -> PyResult<Vec<i64>> {
        let ids = self.ids_of(roots.as_array())?;
        let at = |x: ArrayView1<f64>| {
            let undefined = self.graph.undefined_steps(&self.graph.evaluate(&x.to_vec()));
            ids.iter().find_map(|root| undefined[root.index()])
        };
        let number = |node: Option<NodeId>| node.map_or(-1, |node| node.index() as i64);
        Ok(points.as_array().rows().into_iter().map(at).map(number).collect())
    }

    fn __len__(&self) -> usize {
        self.graph.len()
    }
}

impl Graph {
    /// Copies what `roots` need into `target`, and returns their places there.
    pub fn export(&self, roots: &[u32], target: &mut ecc_ad::Graph) -> PyResult<Vec<NodeId>> {
        let roots = self.ids_of(roots.into())?;
        let is_needed = self.graph.reachable(roots.iter().copied());
        let mut places: Vec<Option<NodeId>> = vec![None; self.graph.len()];
        for (id, node) in self.graph.nodes().filter(|(id, _)| is_needed[id.index()]) {
            let place = |operand: NodeId| places[operand.index()].expect("operands come first");
            places[id.index()] = Some(target.import(node, place));
        }
        Ok(roots.iter().filter_map(|root| places[root.index()]).collect())
    }

    fn id(&self, node: u32) -> PyResult<NodeId> {
        let id = self.ids.get(node as usize).copied();
        id.ok_or_else(|| PyValueError::new_err("a node of another graph"))
    }

    fn ids_of(&self, nodes: ArrayView1<u32>) -> PyResult<Vec<NodeId>> {
        nodes.iter().map(|&node| self.id(node)).collect()
    }

    fn build(&mut self, make: impl FnOnce(&mut ecc_ad::Graph) -> NodeId) -> PyResult<u32> {
        if self.limited && self.graph.len() >= MAX_NODES {
            return Err(PyMemoryError::new_err(format!("more than {MAX_NODES} operations")));
        }
        let made = make(&mut self.graph);
        let known = self.ids.len();
        self.ids.extend(self.graph.nodes().rev().take(self.graph.len() - known).map(|(id, _)| id));
        self.ids[known..].reverse();
        Ok(made.index() as u32)
    }

    fn dot(&mut self, mut pairs: impl Iterator<Item = (u32, u32)>) -> PyResult<u32> {
        let zero = self.constant(0.0)?;
        pairs.try_fold(zero, |sum, (a, b)| {
            let product = self.binary("mul", a, b)?;
            self.binary("add", sum, product)
        })
    }
}

fn collect(py: Python<'_>, nodes: impl Iterator<Item = PyResult<u32>>) -> PyResult<Nodes<'_>> {
    Ok(nodes.collect::<PyResult<Vec<u32>>>()?.into_pyarray(py))
}

fn unary_op(name: &str) -> PyResult<UnaryOp> {
    Ok(match name {
        "negative" => UnaryOp::Neg,
        "absolute" => UnaryOp::Abs,
        "sqrt" => UnaryOp::Sqrt,
        "exp" => UnaryOp::Exp,
        "log" => UnaryOp::Ln,
        "log10" => UnaryOp::Log10,
        "sin" => UnaryOp::Sin,
        "cos" => UnaryOp::Cos,
        "tan" => UnaryOp::Tan,
        "arcsin" => UnaryOp::Asin,
        "arccos" => UnaryOp::Acos,
        "arctan" => UnaryOp::Atan,
        "sinh" => UnaryOp::Sinh,
        "cosh" => UnaryOp::Cosh,
        "tanh" => UnaryOp::Tanh,
        "arcsinh" => UnaryOp::Asinh,
        "arccosh" => UnaryOp::Acosh,
        "arctanh" => UnaryOp::Atanh,
        "log1p" => UnaryOp::Ln1p,
        "expm1" => UnaryOp::Expm1,
        "erf" => UnaryOp::Erf,
        "erfc" => UnaryOp::Erfc,
        "gammaln" => UnaryOp::LnGamma,
        "floor" => UnaryOp::Floor,
        "ceil" => UnaryOp::Ceil,
        "trunc" => UnaryOp::Trunc,
        _ => return Err(PyValueError::new_err(format!("no operation is called {name}"))),
    })
}

fn binary_op(name: &str) -> PyResult<BinaryOp> {
    Ok(match name {
        "add" => BinaryOp::Add,
        "sub" => BinaryOp::Sub,
        "mul" => BinaryOp::Mul,
        "div" => BinaryOp::Div,
        "pow" => BinaryOp::Pow,
        "rem" => BinaryOp::Rem,
        "atan2" => BinaryOp::Atan2,
        "min" => BinaryOp::Min,
        "max" => BinaryOp::Max,
        "less" => BinaryOp::Less,
        "less_equal" => BinaryOp::LessEqual,
        "equal" => BinaryOp::Equal,
        _ => return Err(PyValueError::new_err(format!("no operation is called {name}"))),
    })
}
