//! The node that a saturation is building at one level.

use std::collections::VecDeque;

use mdd::internal::{Context, Level, Step};

/// A child is a set or a function, and its default is the empty one.
#[derive(Default)]
pub(crate) struct Workspace<Child> {
    /// By value.
    children: Vec<Child>,
    /// The values that have a child.
    values: Vec<u32>,
    /// The values whose child has changed since their events were fired.
    queue: VecDeque<u32>,
    queued: Vec<bool>,
}

impl<Child: Copy + Default + PartialEq> Workspace<Child> {
    #[inline]
    pub fn has_room_for(&self, value: u32) -> bool {
        (value as usize) < self.children.len()
    }

    /// Makes `value` a value of `level`, and gives the bytes that this adds.
    #[cold]
    pub fn widen(&mut self, context: &mut Context, level: Level, value: u32) -> Step<usize> {
        context.admit(level, value)?;
        let missing = value as usize + 1 - self.children.len();
        // A child, a flag, and a place in each of the two lists.
        let bytes = missing * (size_of::<Child>() + size_of::<bool>() + 2 * size_of::<u32>());
        context.expect_bytes(bytes)?;
        self.children.resize(value as usize + 1, Child::default());
        self.queued.resize(value as usize + 1, false);
        Ok(bytes)
    }

    #[inline]
    pub fn child(&self, value: u32) -> Child {
        self.children[value as usize]
    }

    /// Replaces a child by `join` of it, which is not empty, and tells whether that changed it.
    #[inline(always)]
    pub fn update(&mut self, value: u32, join: impl FnOnce(Child) -> Step<Child>) -> Step<bool> {
        let child = &mut self.children[value as usize];
        let before = *child;
        if before == Child::default() {
            self.values.push(value);
        }
        *child = join(before)?;
        Ok(*child != before)
    }

    pub fn children(&self) -> impl Iterator<Item = Child> {
        self.values.iter().map(|&value| self.child(value))
    }

    #[inline]
    pub fn enqueue_all(&mut self) {
        self.queue.extend(&self.values);
        for &value in &self.values {
            self.queued[value as usize] = true;
        }
    }

    #[inline]
    pub fn enqueue(&mut self, value: u32) {
        if !std::mem::replace(&mut self.queued[value as usize], true) {
            self.queue.push_back(value);
        }
    }

    #[inline]
    pub fn dequeue(&mut self) -> Option<u32> {
        let value = self.queue.pop_front()?;
        self.queued[value as usize] = false;
        Some(value)
    }

    /// Takes out the edges, by ascending value.
    #[inline]
    pub fn drain(&mut self) -> impl Iterator<Item = (u32, Child)> {
        self.values.sort_unstable();
        self.values.drain(..).map(|value| (value, std::mem::take(&mut self.children[value as usize])))
    }
}
