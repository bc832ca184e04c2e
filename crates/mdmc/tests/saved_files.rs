//! Files as people save them: each gives the clean file's result.

mod run;

use std::io::Write;

use run::{example, mdmc};

/// Each format, with the arguments that follow it. The property file counts as one, after its model.
fn formats() -> [(&'static str, Vec<String>, Vec<&'static str>); 4] {
    [
        ("data-centre.sm", vec!["states".into()], vec!["--arcs"]),
        ("data-centre.csl", vec!["check".into(), example("data-centre.sm")], vec!["--epsilon", "1e-3"]),
        ("two-locks.pnml", vec!["states".into()], vec!["--details"]),
        ("job-shop.pnpro", vec!["check".into()], vec!["--const", "N=3", "--prop", "S=? [ raw=0 ]"]),
    ]
}

/// `save` gets a clean text with an accented comment, and gives a file's name and its bytes.
fn assert_same(save: impl Fn(&str, &str) -> Option<(String, Vec<u8>)>) {
    let folder = tempfile::tempdir().unwrap();
    for (name, before, after) in formats() {
        let clean = std::fs::read_to_string(example(name)).unwrap();
        let commented = match clean.split_once("?>\n") {
            Some((declaration, rest)) => format!("{declaration}?>\n<!-- café, 5 µs -->\n{rest}"),
            None => format!("// café, 5 µs\n{clean}"),
        };
        let Some((saved_as, bytes)) = save(name, &commented) else { continue };
        let path = if saved_as == "-" { "-".into() } else { folder.path().join(saved_as) };
        if path.is_absolute() {
            std::fs::write(&path, &bytes).unwrap();
        }
        let run = |path: &str| {
            mdmc(
                &[Vec::from_iter(before.iter().map(String::as_str)), vec![path, "--json"], after.clone()].concat(),
                &bytes,
            )
            .json(0)
        };
        assert_eq!(run(path.to_str().unwrap()), run(&example(name)), "{path:?}");
    }
}

fn assert_same_bytes(encode: impl Fn(&str) -> Vec<u8>) {
    assert_same(|name, text| Some((name.into(), encode(text))));
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_byte_order_mark() {
    assert_same_bytes(|text| format!("\u{feff}{text}").into());
}

#[test]
fn utf_16() {
    for (mark, order) in
        [("\u{feff}", u16::to_le_bytes as fn(u16) -> [u8; 2]), ("\u{feff}", u16::to_be_bytes), ("", u16::to_le_bytes)]
    {
        assert_same_bytes(|text| {
            format!("{mark}{}", text.replace("UTF-8", "UTF-16")).encode_utf16().flat_map(order).collect()
        });
    }
}

#[test]
fn latin_1_and_windows_1252() {
    assert_same_bytes(|text| text.replace("UTF-8", "ISO-8859-1").chars().map(|c| c as u8).collect());
    // The euro sign and curly quotes.
    assert_same_bytes(|text| text.replace('µ', "\u{80}\u{93}\u{94}").chars().map(|c| c as u8).collect());
}

#[test]
fn line_ends() {
    for end in ["\r\n", "\r"] {
        assert_same_bytes(|text| text.replace('\n', end).into());
    }
    assert_same_bytes(|text| text.trim_end().into());
}

#[test]
fn names_of_files() {
    for rename in [
        str::to_uppercase,
        |name: &str| format!("modèle à l'essai {name}"),
        |_: &str| "saved.txt".into(),
        |_: &str| "-".into(),
    ] {
        assert_same(|name, text| Some((rename(name), text.into())));
    }
}

#[test]
fn packed_files() {
    assert_same(|name, text| Some((format!("{name}.gz"), gzip(text))));
    assert_same(|_, text| Some(("-".into(), gzip(text))));
}

#[test]
fn xml_prefixes_and_white_space() {
    let of_xml = |change: fn(&str) -> String| {
        assert_same(|name, text| text.starts_with("<?xml").then(|| (name.into(), change(text).into())))
    };
    of_xml(|text| {
        let prefixed = text.replace('<', "<n:").replace("<n:/", "</n:").replace("<n:?", "<?").replace("<n:!", "<!");
        prefixed
            .replace("<n:pnml xmlns=", "<n:pnml xmlns:n=")
            .replace("<n:project ", "<n:project xmlns:n=\"urn:nets\" ")
    });
    of_xml(|text| text.replace(">1<", ">\n\t 1 \n<").replace("\"1.5\"", "\" 1.5 \"").replace("\"N\"", "\" N\""));
}

#[test]
fn spaces_and_accents_in_the_names_of_places() {
    let clean = std::fs::read_to_string(example("job-shop.pnpro")).unwrap();
    let value = |text: &str, property| {
        mdmc(&["check", "-", "--const", "N=3", "--prop", property, "--json"], text).json(0)["results"][0]["value"]
            .clone()
    };
    let expected = value(&clean, "S=? [ raw=0 ]");
    assert_eq!(value(&clean.replace("\"raw\"", "\"pièces\""), "S=? [ pièces=0 ]"), expected);
    assert_eq!(value(&clean.replace("\"raw\"", "\"pièces brutes\""), "S=? [ #\"pièces brutes\"=0 ]"), expected);

    let named = std::fs::read_to_string(example("two-locks.pnml"))
        .unwrap()
        .replace("\"has_a\"/>\n      <place", "\"has_a\"><name><text>clé A</text></name></place><place");
    let counted = mdmc(&["check", "-", "--prop", "filter(count, #\"clé A\"=1)", "--json"], named).json(0);
    assert_eq!(counted["results"][0]["value"], 2);
}
