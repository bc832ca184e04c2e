#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.windows(8).any(|word| word == b"<project") {
        md_fuzz::read_model(bytes);
    }
});
