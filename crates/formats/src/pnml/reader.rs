//! A net while it is read, with or without colours.

use model::{Net, Var};

use super::labels::value;
use super::numbers::Numbers;
use super::objects::Objects;
use super::vocabulary::Vocabulary;
use crate::error::Read;
use crate::meter::Meter;
use crate::note::Difference;
use crate::xml::Element;

pub(super) const MARKINGS: [&str; 3] = ["initialMarking", "marking", "tokens"];

pub(super) struct Reader<'a> {
    pub meter: &'a Meter,
    pub objects: Objects<'a>,
    pub numbers: Numbers<'a>,
    pub vocabulary: Vocabulary,
    pub mined_classes: MinedClasses,
    pub net: Net,
    pub places: Vec<Place>,
    pub differences: Vec<Difference>,
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub variable: Var,
    pub capacity: Option<i64>,
}

/// The classes of priority that the mined transitions have had so far.
#[derive(Default)]
pub(super) struct MinedClasses {
    pub highest_timed: u32,
    pub lowest_immediate: Option<u32>,
}

impl Reader<'_> {
    pub fn count(&mut self, owner: Element, names: &[&str]) -> Read<Option<i64>> {
        value(owner, names)?.map(|text| self.numbers.count(text)).transpose()
    }
}
