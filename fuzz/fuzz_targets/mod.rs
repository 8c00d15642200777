#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    ecc_fuzz::exercise(ecc_model::Loader::new().load_bytes("fuzz.mod", bytes));
});
