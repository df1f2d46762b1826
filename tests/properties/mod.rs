//! Random sites against a naive reading of the access model.
