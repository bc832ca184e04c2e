//! A product configurator for bicycles: the choices that remain valid, and the cheapest valid product.

use md_core::prelude::*;

/// A choice, with its price and its weight in grams.
struct Choice(&'static str, i64, i64);

const FRAME: usize = 0;
const GEARS: usize = 1;
const DRIVE: usize = 2;
const BRAKES: usize = 3;
const MOTOR: usize = 4;
const RACK: usize = 5;

const PARTS: [(&str, &[Choice]); 6] = [
    ("frame", &[Choice("steel", 300, 9000), Choice("aluminium", 450, 7000), Choice("carbon", 1400, 5000)]),
    ("gears", &[Choice("single", 20, 200), Choice("derailleur", 120, 900), Choice("hub", 260, 1700)]),
    ("drive", &[Choice("chain", 25, 300), Choice("belt", 140, 100)]),
    ("brakes", &[Choice("rim", 40, 350), Choice("disc", 130, 600)]),
    ("motor", &[Choice("none", 0, 0), Choice("wheel", 500, 6000), Choice("crank", 950, 5000)]),
    ("rack", &[Choice("none", 0, 0), Choice("rear", 45, 800)]),
];

fn main() -> md_core::mdd::Result<()> {
    let forest = Forest::new(&PARTS.map(|(_, choices)| choices.len() as u32))?;
    let choice = |part: usize, value: u32| &PARTS[part].1[value as usize];
    let is = |part: usize, name: &str| forest.satisfying([part], |value| choice(part, value[0]).0 == name);
    let price = Function::additive(&forest, |part, value| choice(part, value).1)?;
    let weight = Function::additive(&forest, |part, value| choice(part, value).2)?;

    let forbidden = forest.union_of([
        is(DRIVE, "belt")?.intersection(&is(GEARS, "derailleur")?)?,
        is(MOTOR, "wheel")?.intersection(&is(GEARS, "hub")?)?,
        is(BRAKES, "rim")?.difference(&is(MOTOR, "none")?)?,
        is(FRAME, "carbon")?.difference(&is(RACK, "none")?)?,
        is(GEARS, "single")?.intersection(&is(MOTOR, "crank")?)?,
    ])?;
    let valid = forbidden.complement()?;
    println!("{} valid bicycles", valid.count());

    let wishes = [valid, is(DRIVE, "belt")?, is(MOTOR, "none")?.complement()?, weight.at_most(15_000)?];
    let remaining = forest.intersection_of(wishes)?;
    println!("with a belt, a motor and at most 15 kg, {} remain:", remaining.count());
    for (part, values) in remaining.local_values().into_iter().enumerate() {
        let names = Vec::from_iter(values.into_iter().map(|value| choice(part, value).0));
        println!("  {}: {}", PARTS[part].0, names.join(", "));
    }
    if let Some((least, bicycle)) = price.least(&remaining)? {
        let names = Vec::from_iter(bicycle.into_iter().enumerate().map(|(part, value)| choice(part, value).0));
        println!("the cheapest costs {least}: {}", names.join(", "));
    }
    Ok(())
}
