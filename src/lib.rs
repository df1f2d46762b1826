//! Varco signs people in and answers each GraphQL query with exactly what they may see.
//!
//! Each module uses only those in its own group and in the groups after it.

// Proving a resolver's future `Send` goes through every future below it.
#![recursion_limit = "256"]

// The ways in.
pub mod cli;
pub mod graphql;
pub mod http;

// The use cases.
pub mod auth;
pub mod configuration;
pub mod directory;
pub mod mail;
pub mod records;
pub mod transfer;

// What happened, and what must still happen.
pub mod audit;
pub mod outbox;

// What a use case runs in.
pub mod context;
pub mod database;

// No I/O.
pub mod access;
pub mod clock;
pub mod error;
pub mod hashing;
pub mod limits;
pub mod metrics;
pub mod network;
pub mod secrets;
pub mod site;
