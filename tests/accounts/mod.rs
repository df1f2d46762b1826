//! The life of a user: joining, signing in and leaving.
