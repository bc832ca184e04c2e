#![no_main]

use md_core::prelude::*;

/// Small words with the right checksums, so that the checks behind those are reached too.
fn sealed(bytes: &[u8]) -> Vec<u8> {
    let word = |&byte: &u8| match byte {
        255 => u32::MAX,
        248.. => 0x3ff0_0000 + (u32::from(byte) - 248) * 0x0aaa_aaaa,
        _ => u32::from(byte % 8),
    };
    let body = Vec::from_iter(bytes.iter().map(word).flat_map(u32::to_le_bytes));
    let header = [&b"mdcore\r\n\x01\0\0\0"[..], &(bytes.len() as u64).to_le_bytes()].concat();
    [header, body].iter().flat_map(|part| [&part[..], &crc32fast::hash(part).to_le_bytes()].concat()).collect()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for file in [bytes, &sealed(bytes)] {
        let mut again = Vec::new();
        if let Ok(set) = Set::load(file, None) {
            set.forest().check_invariants().unwrap();
            set.save(&mut again).unwrap();
            assert_eq!(Set::load(&again[..], Some(set.forest())), Ok(set));
        } else if let Ok(relation) = Relation::load(file, None) {
            relation.transpose().unwrap().forest().check_invariants().unwrap();
            relation.save(&mut again).unwrap();
            assert_eq!(Relation::load(&again[..], Some(relation.forest())), Ok(relation));
        } else if let Ok(matrix) = Matrix::load(file, None) {
            matrix.support().unwrap().forest().check_invariants().unwrap();
            matrix.write_dot(&mut again, &[]).unwrap();
        }
    }
});
