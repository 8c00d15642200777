//! Inputs on which a fuzzer found a fault.
