//! The binary and its commands.
