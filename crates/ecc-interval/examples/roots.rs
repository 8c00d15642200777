//! Encloses every root of sin(x) − x/10 by bisection. No root can lie outside the printed intervals.

use ecc_interval::Interval;

fn main() {
    let mut open = vec![Interval::new(-100.0, 100.0)];
    let mut roots: Vec<Interval> = Vec::new();
    while let Some(x) = open.pop() {
        if !(x.sin() - x / Interval::point(10.0)).contains(0.0) {
            continue;
        }
        if x.width() > 1e-12 {
            open.push(Interval::new(x.midpoint(), x.upper()));
            open.push(Interval::new(x.lower(), x.midpoint()));
        } else if let Some(last) = roots.last_mut().filter(|last| last.upper() == x.lower()) {
            *last = last.hull(x);
        } else {
            roots.push(x);
        }
    }
    for root in roots {
        println!("[{:.14}, {:.14}]", root.lower(), root.upper());
    }
}
