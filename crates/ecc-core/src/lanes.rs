//! Tables with one column for each point: item `i` of lane `l` is at `i * lanes + l`.

use ecc_ad::PACK;
use fearless_simd::{f64x8, mask64x8, prelude::*};

/// The items of one lane.
pub(crate) fn read(table: &[f64], lanes: usize, lane: usize) -> impl ExactSizeIterator<Item = f64> {
    assert!(lane < lanes, "there is no point {lane}");
    table.chunks_exact(lanes).map(move |item| item[lane])
}

/// Sets the items of one lane.
pub(crate) fn write(
    table: &mut [f64],
    lanes: usize,
    lane: usize,
    items: impl IntoIterator<Item = f64>,
) {
    table.chunks_exact_mut(lanes).zip(items).for_each(|(item, value)| item[lane] = value);
}

/// The eight lanes from `start` on.
#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, table: &[f64], start: usize) -> f64x8<S> {
    f64x8::from_slice(simd, &table[start..start + PACK])
}

#[inline(always)]
pub(crate) fn store<S: Simd>(table: &mut [f64], start: usize, values: f64x8<S>) {
    values.store_slice(&mut table[start..start + PACK]);
}

/// The lanes that `mask` selects, of the eight from `start` on.
#[inline(always)]
pub(crate) fn selected<S: Simd>(mask: mask64x8<S>, start: usize) -> impl Iterator<Item = usize> {
    let bits = mask.to_bitmask();
    (0..PACK).filter(move |lane| bits >> lane & 1 == 1).map(move |lane| start + lane)
}

/// The mean of one item's lanes, which is added up in the same order at every SIMD level.
#[inline(always)]
pub(crate) fn mean(lanes: &[f64]) -> f64 {
    let ((packs, rest), mut sums) = (lanes.as_chunks::<PACK>(), [0.0; PACK]);
    packs.iter().for_each(|pack| sums.iter_mut().zip(pack).for_each(|(sum, x)| *sum += x));
    sums.iter().chain(rest).sum::<f64>() / lanes.len() as f64
}
