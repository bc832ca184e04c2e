//! What a team needs of MPI, or of anything else that moves bytes between processes.

/// Messages between ranks. Calls come one at a time, from any thread.
#[doc(hidden)]
pub trait Transport: Send + Sync {
    fn rank(&self) -> usize;

    fn size(&self) -> usize;

    /// Fills `all` with each rank's `own`, which are equally long.
    fn all_gather(&self, own: &[u64], all: &mut [u64]);

    /// Sends to and receives from some ranks. While that is under way, `meanwhile` is called until it has no more to do.
    fn exchange(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
        meanwhile: &mut dyn FnMut() -> bool,
    );
}
