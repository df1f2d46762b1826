//! What the process counts. Every series exists from the start, so counting is an atomic addition,
//! and no request can add a label.

use std::{sync::LazyLock, time::Duration};

use prometheus::{
    Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, Opts, Registry,
    proto::MetricFamily,
};

use crate::{
    error::{Code, Error},
    outbox::Kind,
};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Monitoring")]
pub struct Monitoring {
    /// Serve /metrics to whoever sends this bearer token [default: only on a server of this machine alone]
    #[arg(long, env = "VARCO_METRICS_TOKEN", value_name = "TOKEN", hide_env_values = true)]
    pub metrics_token: Option<String>,
    /// Log GraphQL operations and database statements that take this many milliseconds
    #[arg(long, env = "VARCO_SLOW_QUERY_MS", value_name = "N", default_value_t = SLOW_QUERY_MS)]
    pub slow_query_ms: u32,
}

const SLOW_QUERY_MS: u32 = 1000;

impl Monitoring {
    pub const DEFAULT: Self = Self { metrics_token: None, slow_query_ms: SLOW_QUERY_MS };

    pub fn slow_query(&self) -> Duration {
        Duration::from_millis(self.slow_query_ms.into())
    }
}

/// Leaves the token out.
impl std::fmt::Debug for Monitoring {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Monitoring").finish_non_exhaustive()
    }
}

/// The groups that requests are counted in.
#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    Graphql,
    Auth,
    Check,
    Import,
    Export,
    Upload,
    Download,
    Monitoring,
    Other,
}

impl Route {
    pub fn label(self) -> &'static str {
        ROUTES[self as usize]
    }
}

/// What a shed request found too many of.
#[derive(Clone, Copy)]
pub enum Shortage {
    Connections,
    Requests,
    Bodies,
    Answers,
    Passwords,
    Share,
    Subscriptions,
}

// Each list is in the order of its enum.
const ROUTES: [&str; 9] =
    ["graphql", "auth", "check", "import", "export", "upload", "download", "monitoring", "other"];
const SHORTAGES: [&str; 7] =
    ["connections", "requests", "bodies", "answers", "passwords", "share", "subscriptions"];
const STATUSES: [&str; 4] = ["2xx", "3xx", "4xx", "5xx"];
const SECONDS: [f64; 13] =
    [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0];

struct Metrics {
    registry: Registry,
    requests: Vec<IntCounter>,
    durations: Vec<Histogram>,
    refusals: Vec<IntCounter>,
    shed: Vec<IntCounter>,
    sign_ins: Vec<IntCounter>,
    deliveries: Vec<IntCounter>,
    replica_reads: Vec<IntCounter>,
    in_flight: IntGauge,
    connections: IntGauge,
    live_queries: Vec<IntCounter>,
    live_notifications: Vec<IntCounter>,
    sockets: IntGauge,
    subscriptions: IntGauge,
}

static METRICS: LazyLock<prometheus::Result<Metrics>> = LazyLock::new(Metrics::new);

impl Metrics {
    fn new() -> prometheus::Result<Self> {
        let registry = Registry::new();
        // One for each combination of values; the last label changes fastest.
        let counters = |name, help, labels: &[(&str, &[&str])]| -> prometheus::Result<Vec<_>> {
            let names = Vec::from_iter(labels.iter().map(|(name, _)| *name));
            let family = IntCounterVec::new(Opts::new(name, help), &names)?;
            registry.register(Box::new(family.clone()))?;
            let mut rows = vec![Vec::new()];
            for (_, values) in labels {
                let extended =
                    |row: Vec<_>| values.iter().map(move |value| [&row[..], &[*value]].concat());
                rows = rows.into_iter().flat_map(extended).collect();
            }
            rows.iter().map(|row| family.get_metric_with_label_values(row)).collect()
        };
        let gauge = |name, help| {
            let gauge = IntGauge::new(name, help)?;
            registry.register(Box::new(gauge.clone())).map(|()| gauge)
        };
        let durations = HistogramOpts::new(
            "varco_http_request_duration_seconds",
            "Time until an answer starts.",
        );
        let durations = HistogramVec::new(durations.buckets(SECONDS.to_vec()), &["route"])?;
        registry.register(Box::new(durations.clone()))?;
        Ok(Self {
            requests: counters(
                "varco_http_requests_total",
                "Requests answered.",
                &[("route", &ROUTES), ("status", &STATUSES)],
            )?,
            durations: ROUTES
                .iter()
                .map(|route| durations.get_metric_with_label_values(&[route]))
                .collect::<Result<_, _>>()?,
            refusals: counters(
                "varco_refusals_total",
                "Errors that clients were told of.",
                &[("code", &Code::ALL.map(Code::as_str))],
            )?,
            shed: counters(
                "varco_shed_requests_total",
                "Requests turned away for lack of capacity.",
                &[("limit", &SHORTAGES)],
            )?,
            sign_ins: counters(
                "varco_sign_ins_total",
                "Sign-ins, by any method.",
                &[("outcome", &["done", "refused"])],
            )?,
            deliveries: counters(
                "varco_outbox_attempts_total",
                "Attempts to deliver a job.",
                &[("kind", &Kind::ALL.map(Kind::as_stored)), ("outcome", &["done", "failed"])],
            )?,
            replica_reads: counters(
                "varco_replica_reads_total",
                "Statements that were offered to the replicas.",
                &[("outcome", &["done", "passed_over"])],
            )?,
            in_flight: gauge("varco_http_requests_in_flight", "Requests being answered.")?,
            connections: gauge("varco_http_connections", "Open connections.")?,
            live_queries: counters(
                "varco_live_queries_total",
                "Queries that were run for subscriptions.",
                &[("answer", &["same", "sent"])],
            )?,
            live_notifications: counters(
                "varco_live_notifications_total",
                "Notifications of changes that PostgreSQL has passed on.",
                &[],
            )?,
            sockets: gauge("varco_live_sockets", "Open WebSockets.")?,
            subscriptions: gauge("varco_live_subscriptions", "Open subscriptions.")?,
            registry,
        })
    }
}

fn count(series: impl FnOnce(&Metrics) -> Option<&IntCounter>) {
    METRICS.as_ref().ok().and_then(series).inspect(|counter| counter.inc());
}

pub fn request(route: Route, status: u16, elapsed: Duration) {
    let class = usize::from(status / 100).clamp(2, 5) - 2;
    count(|all| all.requests.get(route as usize * STATUSES.len() + class));
    let durations = METRICS.as_ref().ok().and_then(|all| all.durations.get(route as usize));
    durations.inspect(|durations| durations.observe(elapsed.as_secs_f64()));
}

pub fn refusal(code: Code) {
    count(|all| all.refusals.get(code as usize));
}

pub fn sign_in(refused: bool) {
    count(|all| all.sign_ins.get(usize::from(refused)));
}

pub fn delivery(kind: Kind, failed: bool) {
    count(|all| all.deliveries.get(kind as usize * 2 + usize::from(failed)));
}

pub fn replica_read(passed_over: bool) {
    count(|all| all.replica_reads.get(usize::from(passed_over)));
}

pub fn live_query(was_sent: bool) {
    count(|all| all.live_queries.get(usize::from(was_sent)));
}

pub fn live_notification() {
    count(|all| all.live_notifications.first());
}

const AT_LIMIT: &str = "the server is at its limit of";

impl Shortage {
    /// Also counts the request as shed.
    pub fn refusal(self) -> Error {
        count(|all| all.shed.get(self as usize));
        let what = match self {
            Self::Connections => "open connections",
            Self::Requests => "requests at once",
            Self::Bodies => "large request bodies at once",
            Self::Answers => "large answers waiting to be read, though any change was made",
            Self::Passwords => "passwords waiting to be checked",
            Self::Share => "requests at once from one caller or environment",
            Self::Subscriptions => "subscriptions",
        };
        Code::Unavailable.error(format!("{AT_LIMIT} {what}; try again shortly"))
    }

    pub fn caused(error: &Error) -> bool {
        error.code == Code::Unavailable && error.message.starts_with(AT_LIMIT)
    }
}

/// Counts in a gauge until it is dropped.
pub struct Ongoing(Option<&'static IntGauge>);

impl Ongoing {
    pub fn request() -> Self {
        Self(METRICS.as_ref().ok().map(|all| &all.in_flight).inspect(|gauge| gauge.inc()))
    }

    pub fn socket() -> Self {
        Self(METRICS.as_ref().ok().map(|all| &all.sockets).inspect(|gauge| gauge.inc()))
    }

    pub fn subscription() -> Self {
        Self(METRICS.as_ref().ok().map(|all| &all.subscriptions).inspect(|gauge| gauge.inc()))
    }

    pub fn connection() -> Self {
        Self(METRICS.as_ref().ok().map(|all| &all.connections).inspect(|gauge| gauge.inc()))
    }
}

impl Drop for Ongoing {
    fn drop(&mut self) {
        self.0.inspect(|gauge| gauge.dec());
    }
}

pub fn gather() -> Result<Vec<MetricFamily>, &'static prometheus::Error> {
    METRICS.as_ref().map(|all| all.registry.gather())
}

/// For the log, to the microsecond.
pub fn milliseconds(elapsed: Duration) -> f64 {
    elapsed.as_micros() as f64 / 1000.0
}
