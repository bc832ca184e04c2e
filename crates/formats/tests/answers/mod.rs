//! From texts to answers, for the tests of each format.
#![allow(dead_code)]

use formats::model::{Answer, StateSpace};
use formats::{ModelFile, ReadOptions, Result, Source};

pub fn explore(text: &str) -> Result<(ModelFile, StateSpace)> {
    explore_with(text, &ReadOptions::default())
}

pub fn untimed() -> ReadOptions {
    let mut options = ReadOptions::default();
    options.untimed = true;
    options
}

pub fn explore_with(text: &str, options: &ReadOptions) -> Result<(ModelFile, StateSpace)> {
    let file = ModelFile::read_with(Source::new("model", text), options)?;
    let space = file.model().explore(&Default::default()).map_err(|error| file.locate(error))?;
    Ok((file, space))
}

pub fn count(text: &str) -> String {
    explore(text).unwrap().1.count().to_string()
}

pub fn answer(text: &str, property: &str) -> Result<Answer> {
    let (file, space) = explore(text)?;
    let property = file.properties(&[Source::new("property", property)], &[])?.pop().unwrap();
    space.analyse(Default::default()).check(property.expr()).map_err(|error| file.locate_in(&property, error))
}

/// True is 1 and false is 0.
#[track_caller]
pub fn assert_values(text: &str, cases: &[(&str, f64)]) {
    for &(property, expected) in cases {
        let found = answer(text, property).unwrap_or_else(|error| panic!("{property}: {error}"));
        let is_right =
            found.bounds().map_or(found == Answer::Truth(expected == 1.0), |bounds| bounds.contains(expected));
        assert!(is_right && found.is_complete(), "{property} is {found}, not {expected}");
    }
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, words: &[&str]) {
    let error = outcome.expect_err(words[0]);
    assert!(
        words.iter().all(|word| error.to_string().contains(word)) && !error.is_limit(),
        "`{error}` lacks {words:?}"
    );
}
