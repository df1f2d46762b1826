//! The access model, by its worked examples.
