//! The log, on standard error.

use std::io::{IsTerminal, Write, stderr};

use tracing_subscriber::EnvFilter;

const DEFAULT_FILTER: &str = "warn,varco=info";

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
}

pub fn start(format: Format) {
    let filter = EnvFilter::try_from_env("VARCO_LOG").unwrap_or_else(|_| DEFAULT_FILTER.into());
    // It would report a failed write on standard error, and panic if that is on a full disk.
    let log = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(stderr)
        .log_internal_errors(false);
    match format {
        Format::Text => log.with_ansi(stderr().is_terminal()).init(),
        Format::Json => log.json().flatten_event(true).with_span_list(false).init(),
    }
}

/// Why the command failed. No filter hides it.
pub fn fatal(format: Format, message: &str) {
    let line = match format {
        Format::Text => format!("error: {message}"),
        Format::Json => {
            let timestamp = chrono::Utc::now();
            serde_json::json!({ "timestamp": timestamp, "level": "ERROR", "message": message, "target": "varco" }).to_string()
        }
    };
    writeln!(stderr(), "{line}").ok();
}
