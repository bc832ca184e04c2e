//! Vector instructions, chosen at run time.
//!
//! The hot loops are plain Rust over arrays of eight numbers, compiled once for each instruction set. None
//! uses a fused multiply-add, so all of them round alike.

/// An instruction set that this processor has.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instructions(Kind);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Default for Instructions {
    fn default() -> Self {
        Self::widest()
    }
}

impl Instructions {
    /// All that this processor has, from the portable one to the widest.
    pub fn available() -> impl Iterator<Item = Self> {
        let kinds = [
            (Kind::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Kind::Avx2, is_x86_feature_detected!("avx2")),
            #[cfg(target_arch = "x86_64")]
            (Kind::Avx512, is_x86_feature_detected!("avx512f")),
        ];
        kinds.into_iter().filter_map(|(kind, detected)| detected.then_some(Self(kind)))
    }

    pub fn widest() -> Self {
        Self::available().last().unwrap_or(Self(Kind::Portable))
    }

    /// Runs `work`. What is inlined into it is compiled for these instructions.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2")]
        fn avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }

        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx512f")]
        fn avx512<T>(work: impl FnOnce() -> T) -> T {
            work()
        }

        match self.0 {
            Kind::Portable => work(),
            // SAFETY: only `available` makes this value, after it has detected AVX2.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { avx2(work) },
            // SAFETY: only `available` makes this value, after it has detected AVX-512.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { avx512(work) },
        }
    }
}

/// An array with a value for each lane. Unless a build has one unit of code, `std::array::from_fn` is not always inlined,
/// and a hot loop then loses the wide instructions of its caller.
#[doc(hidden)]
#[inline(always)]
pub fn each_lane<const N: usize>(value: impl Fn(usize) -> f64) -> [f64; N] {
    let mut lanes = [0.0; N];
    let mut lane = 0;
    while lane < N {
        lanes[lane] = value(lane);
        lane += 1;
    }
    lanes
}
