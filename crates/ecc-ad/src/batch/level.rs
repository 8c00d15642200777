//! The choice of instruction set.

use fearless_simd::Level;

/// An instruction set that this processor has. All give the same results.
#[derive(Clone, Copy, Debug)]
pub struct SimdLevel {
    name: &'static str,
    level: Level,
}

impl SimdLevel {
    /// The fastest one.
    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self { name: "portable", level: Level::new() })
    }

    /// All of them, the fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let levels = [
            ("AVX-512", best.as_avx512().map(Level::Avx512)),
            ("AVX2", best.as_avx2().map(Level::Avx2)),
            ("SSE4.2", best.as_sse4_2().map(Level::Sse4_2)),
            ("SSE2", best.as_sse2().map(Level::Sse2)),
        ];
        #[cfg(target_arch = "aarch64")]
        let levels = [("NEON", best.as_neon().map(Level::Neon))];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
        let levels = [("portable", Some(best))];
        levels.into_iter().filter_map(|(name, level)| Some(Self { name, level: level? }))
    }

    /// The usual name, such as `AVX2`.
    pub fn name(self) -> &'static str {
        self.name
    }
}

/// For running one's own lane-wise code at the same level.
impl From<SimdLevel> for Level {
    #[inline]
    fn from(level: SimdLevel) -> Self {
        level.level
    }
}
