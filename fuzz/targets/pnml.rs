#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.windows(5).any(|word| word == b"<pnml") {
        md_fuzz::read_model(bytes);
    }
});
