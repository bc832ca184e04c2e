//! A hint that memory will soon be read. Operations on large diagrams mostly wait for memory.

/// Starts to fetch an item into the processor's cache. Elsewhere than on x86-64 it does nothing.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub(crate) fn prefetch<T>(items: &[T], position: usize) {
    // SAFETY: a prefetch has no effect that a program can see, at any address, and every x86-64 has the instruction.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(position).cast());
    }
}
