//! The coil spring and CEC 2006 benchmark problems.
