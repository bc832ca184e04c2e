//! The shape of every recursion: base case, look up, step, remember.

use super::memo::Remember;
use super::state::Context;
use crate::error::Step;

/// A recursion on diagrams. The type holds what all its calls share.
///
/// It supplies a base case and a step. Remembering, the depth of the stack, the limits, collection and reordering come from
/// the forest, which may give an operation up and run it again.
#[doc(hidden)]
pub trait Operation {
    type Call: Clone;
    type Output: Copy;
    /// A `Memo`, or the forest's cache.
    type Memo: Remember<Self::Call, Self::Output> + Default;

    /// The result, where it takes no step.
    fn base_case(&self, context: &mut Context, call: &Self::Call) -> Step<Option<Self::Output>>;

    /// The result, from those that [`Self::apply`] gives for the children.
    fn step(&self, context: &mut Context, memo: &mut Self::Memo, call: Self::Call) -> Step<Self::Output>;

    #[inline(always)]
    fn apply(&self, context: &mut Context, memo: &mut Self::Memo, call: Self::Call) -> Step<Self::Output> {
        if let Some(output) = self.base_case(context, &call)? {
            return Ok(output);
        }
        match memo.get(context, &call) {
            Some(output) => Ok(output),
            None => compute(self, context, memo, call),
        }
    }

    /// [`Self::apply`] with a new memo.
    #[inline(always)]
    fn run(&self, context: &mut Context, call: Self::Call) -> Step<Self::Output> {
        self.apply(context, &mut Self::Memo::default(), call)
    }
}

/// It stands apart so that a base case or a known result costs no call.
/// With `inline(never)`, the compiler would export it, and call it indirectly.
fn compute<O: Operation + ?Sized>(
    operation: &O,
    context: &mut Context,
    memo: &mut O::Memo,
    call: O::Call,
) -> Step<O::Output> {
    context.check_stack()?;
    let output = operation.step(context, memo, call.clone())?;
    memo.put(context, call, output)?;
    Ok(output)
}
