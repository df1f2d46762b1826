//! The one integration binary, a module a topic. `scripts/test` runs it on both databases.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod support;

mod access;
mod accounts;
mod applications;
mod commands;
mod console;
mod data;
mod fields;
mod files;
mod fuzzing;
mod guards;
mod layers;
mod live;
mod management;
mod manual;
mod names;
mod portal;
mod properties;
mod providers;
mod records;
mod released;
mod requests;
mod schema;
mod sequences;
mod services;
mod site;
mod sources;
mod summaries;
mod version_2;
