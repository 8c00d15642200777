#![no_main]

/// Declares sets and parameters of every shape, for the data to fill.
const MODEL: &str = "
    set I default 1..2; set J ordered default {'a', 'b'};
    set P within I cross J default {}; set T dimen 3 default {}; set N {I} default {};
    param s default 1, > 0; param w symbolic in J default first(J);
    param a {I} default 0; param b {I} integer default 1;
    param c {I, J} default 0; param d {T} default 0;
    var x {i in I} <= b[i]; var y {I, J};
    minimize f: s * sum {i in I} a[i] * x[i]^2 + sum {(i, j, k) in T} d[i,j,k];
    s.t. g {i in I}: sum {(i, j) in P} c[i,j] * y[i,j] + y[i,w] >= card(N[i]);";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let loader = ecc_model::Loader::new().data_bytes("fuzz.dat", bytes);
    ecc_fuzz::exercise(loader.load_bytes("fuzz.mod", MODEL.as_bytes()));
});
