//! Reads AMPL .mod, .dat and .nl files and writes .sol files.
