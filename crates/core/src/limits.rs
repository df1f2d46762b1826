//! What one request may cost, and whom the process trusts. The operator sets these, and no site does.

use std::time::Duration;

use crate::{metrics::Monitoring, network::Network, services::ServiceLimits};

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Bytes in a request body
    #[arg(long, env = "VARCO_MAX_BODY_BYTES", value_name = "N", default_value_t = DEFAULT.max_body_bytes)]
    pub max_body_bytes: usize,
    /// Operations in a batch
    #[arg(long, env = "VARCO_MAX_BATCH", value_name = "N", default_value_t = DEFAULT.max_batch)]
    pub max_batch: usize,
    /// Tokens in a query
    #[arg(long, env = "VARCO_MAX_TOKENS", value_name = "N", default_value_t = DEFAULT.max_tokens)]
    pub max_tokens: usize,
    /// Levels of any nesting, in a query or its variables
    #[arg(long, env = "VARCO_MAX_NESTING", value_name = "N", default_value_t = DEFAULT.max_nesting)]
    pub max_nesting: usize,
    /// Levels of fields
    #[arg(long, env = "VARCO_MAX_DEPTH", value_name = "N", default_value_t = DEFAULT.max_depth)]
    pub max_depth: usize,
    /// Fields in a query, once fragments are expanded
    #[arg(long, env = "VARCO_MAX_FIELDS", value_name = "N", default_value_t = DEFAULT.max_fields)]
    pub max_fields: usize,
    /// Records in one answer by estimate: the product of the page sizes
    #[arg(long, env = "VARCO_MAX_ESTIMATED_RECORDS", value_name = "N", default_value_t = DEFAULT.max_estimated_records)]
    pub max_estimated_records: usize,
    /// Records in one answer in fact
    #[arg(long, env = "VARCO_MAX_RECORDS", value_name = "N", default_value_t = DEFAULT.max_records)]
    pub max_records: usize,
    /// Bytes in one answer, roughly
    #[arg(long, env = "VARCO_MAX_ANSWER_BYTES", value_name = "N", default_value_t = DEFAULT.max_answer_bytes)]
    pub max_answer_bytes: usize,
    /// Milliseconds for one database statement
    #[arg(long, env = "VARCO_MAX_STATEMENT_MS", value_name = "N", default_value_t = DEFAULT.max_statement_ms)]
    pub max_statement_ms: u32,
    /// Requests being answered at once; one more gets HTTP 503
    #[arg(long, env = "VARCO_MAX_REQUESTS", value_name = "N", default_value_t = DEFAULT.max_requests, value_parser = clap::value_parser!(u32).range(1..))]
    pub max_requests: u32,
    /// Requests of a flooding caller or environment that run at once while others are served; 0 for no limit [default: half of the cores]
    #[arg(long, env = "VARCO_MAX_FLOOD_REQUESTS", value_name = "N")]
    pub max_flood_requests: Option<u16>,
    /// Open connections; one more gets HTTP 503
    #[arg(long, env = "VARCO_MAX_CONNECTIONS", value_name = "N", default_value_t = DEFAULT.max_connections, value_parser = clap::value_parser!(u32).range(1..))]
    pub max_connections: u32,
    /// Milliseconds to wait for a client: for a request's head, for its body, or to take more of an answer
    #[arg(long, env = "VARCO_MAX_CLIENT_WAIT_MS", value_name = "N", default_value_t = DEFAULT.max_client_wait_ms, value_parser = clap::value_parser!(u32).range(1..))]
    pub max_client_wait_ms: u32,
    /// SCIM requests in a minute from one provider, on each node
    #[arg(long, env = "VARCO_MAX_SCIM_REQUESTS", value_name = "N", default_value_t = DEFAULT.max_scim_requests)]
    pub max_scim_requests: u32,
    /// Users that one provider can provision by SCIM, and as many groups
    #[arg(long, env = "VARCO_MAX_SCIM_RESOURCES", value_name = "N", default_value_t = DEFAULT.max_scim_resources)]
    pub max_scim_resources: usize,
    #[command(flatten)]
    pub services: ServiceLimits,
    #[command(flatten)]
    pub live: LiveLimits,
    #[command(flatten)]
    pub monitoring: Monitoring,
    #[command(flatten)]
    pub import: ImportLimits,
    #[command(flatten)]
    pub files: FileLimits,
    #[command(flatten)]
    pub network: Network,
}

const DEFAULT: Limits = Limits {
    max_body_bytes: 1 << 20,
    max_batch: 100,
    max_tokens: 15_000,
    max_nesting: 64,
    max_depth: 20,
    max_fields: 5_000,
    max_estimated_records: 500_000,
    max_records: 50_000,
    max_answer_bytes: 64 << 20,
    max_statement_ms: 10_000,
    max_requests: 1024,
    max_flood_requests: None,
    max_connections: 4096,
    max_client_wait_ms: 30_000,
    max_scim_requests: 3_000,
    max_scim_resources: 50_000,
    services: ServiceLimits::DEFAULT,
    live: DEFAULT_LIVE,
    monitoring: Monitoring::DEFAULT,
    import: DEFAULT_IMPORT,
    files: DEFAULT_FILES,
    network: Network { trusted_proxies: Vec::new(), webhook_networks: Vec::new() },
};

impl Limits {
    pub fn client_wait(&self) -> Duration {
        Duration::from_millis(self.max_client_wait_ms.into())
    }
}

/// What live answers may take of a node.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct LiveLimits {
    /// Subscriptions on each node
    #[arg(long, env = "VARCO_MAX_SUBSCRIPTIONS", value_name = "N", default_value_t = DEFAULT_LIVE.max_subscriptions)]
    pub max_subscriptions: u32,
    /// Subscriptions of one caller on each node, and as many WebSockets
    #[arg(long, env = "VARCO_MAX_CALLER_SUBSCRIPTIONS", value_name = "N", default_value_t = DEFAULT_LIVE.max_caller_subscriptions)]
    pub max_caller_subscriptions: u32,
    /// Bytes in one answer to a subscription, or over a WebSocket
    #[arg(long, env = "VARCO_MAX_LIVE_ANSWER_BYTES", value_name = "N", default_value_t = DEFAULT_LIVE.max_live_answer_bytes)]
    pub max_live_answer_bytes: usize,
    /// Milliseconds after which a subscription to data outside Varco is asked again
    #[arg(long, env = "VARCO_LIVE_POLL_MS", value_name = "N", default_value_t = DEFAULT_LIVE.live_poll_ms, value_parser = clap::value_parser!(u32).range(200..))]
    pub live_poll_ms: u32,
}

const DEFAULT_LIVE: LiveLimits = LiveLimits {
    max_subscriptions: 20_000,
    max_caller_subscriptions: 100,
    max_live_answer_bytes: 1 << 20,
    live_poll_ms: 5_000,
};

/// What one imported file may hold.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct ImportLimits {
    /// Bytes in an imported file
    #[arg(long, env = "VARCO_MAX_IMPORT_BYTES", value_name = "N", default_value_t = DEFAULT_IMPORT.max_import_bytes)]
    pub max_import_bytes: u64,
    /// Bytes in an imported xlsx file, once it is unpacked
    #[arg(long, env = "VARCO_MAX_UNPACKED_BYTES", value_name = "N", default_value_t = DEFAULT_IMPORT.max_unpacked_bytes)]
    pub max_unpacked_bytes: u64,
    /// Rows in an imported file
    #[arg(long, env = "VARCO_MAX_IMPORT_ROWS", value_name = "N", default_value_t = DEFAULT_IMPORT.max_import_rows)]
    pub max_import_rows: u64,
}

const DEFAULT_IMPORT: ImportLimits = ImportLimits {
    max_import_bytes: 512 << 20,
    max_unpacked_bytes: 512 << 20,
    max_import_rows: 3_000_000,
};

/// What may be uploaded for `file` fields.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct FileLimits {
    /// Bytes in an uploaded file
    #[arg(long, env = "VARCO_MAX_FILE_BYTES", value_name = "N", default_value_t = DEFAULT_FILES.max_file_bytes, value_parser = clap::value_parser!(u32).range(..=i64::from(varco_site::attachment::MAX_BYTES)))]
    pub max_file_bytes: u32,
    /// Bytes that one caller has uploaded and not yet attached
    #[arg(long, env = "VARCO_MAX_UNATTACHED_BYTES", value_name = "N", default_value_t = DEFAULT_FILES.max_unattached_bytes)]
    pub max_unattached_bytes: u64,
    /// Files that one caller has uploaded and not yet attached
    #[arg(long, env = "VARCO_MAX_UNATTACHED_FILES", value_name = "N", default_value_t = DEFAULT_FILES.max_unattached_files)]
    pub max_unattached_files: u64,
}

const DEFAULT_FILES: FileLimits = FileLimits {
    max_file_bytes: 2_000_000_000,
    max_unattached_bytes: 4_000_000_000,
    max_unattached_files: 1000,
};

impl Default for Limits {
    fn default() -> Self {
        DEFAULT
    }
}

pub const DEFAULT_PAGE_SIZE: usize = 50;
pub const MAX_PAGE_SIZE: usize = 1000;

pub fn page_size(argument: &str, asked: Option<i64>) -> crate::error::Result<usize> {
    let Some(asked) = asked else { return Ok(DEFAULT_PAGE_SIZE) };
    let size = usize::try_from(asked).ok().filter(|size| *size <= MAX_PAGE_SIZE);
    size.ok_or_else(|| {
        crate::error::Error::invalid(
            argument,
            format!("`{argument}` must be from 0 to {MAX_PAGE_SIZE}"),
        )
    })
}

/// The refusal of a request that passes a limit.
pub fn exceeded(limit: usize, of_what: &str) -> crate::error::Error {
    crate::error::Code::TooComplex
        .error(format!("the request passes the limit of {limit} {of_what}"))
}
