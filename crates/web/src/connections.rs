//! Takes connections, a bounded number of them, and drops those that keep it waiting.

use std::{net::SocketAddr, pin::pin, sync::Arc, time::Duration};

use axum::{
    Router,
    extract::{ConnectInfo, Request},
    http::{header, request::Parts},
    routing::get,
    serve::Listener,
};
use futures_util::future::BoxFuture;
use hyper::{
    body::Incoming,
    server::conn::http1,
    service::{Service, service_fn},
};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    service::TowerToHyperService,
};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::{OwnedSemaphorePermit, Semaphore, watch},
};
use tokio_io_timeout::TimeoutWriter;
use varco_handle::{
    boxed,
    error::Result,
    limits::Limits,
    metrics::{Ongoing, Shortage},
};

use crate::{graphql::Refusal, monitoring};

/// Connections past the limit that are being told so. Any more wait in the system's queue.
const REFUSALS_AT_ONCE: usize = 128;
const WAIT_TO_REFUSE: Duration = Duration::from_secs(1);
/// For the database, mail, providers and imports.
const OTHER_FILES: usize = 256;
/// Also the limit on a request's head.
const BUFFER_BYTES: usize = 128 << 10;

/// What a connection holds. A WebSocket keeps it after the upgrade.
struct Held {
    _permits: [Option<OwnedSemaphorePermit>; 2],
    _counted: Ongoing,
    /// The places for live answers. They leave a quarter of the connections to requests.
    lasting: Arc<Semaphore>,
    stopping: watch::Receiver<()>,
}

/// Lets a connection stay open for live answers. A router that [`serve`] does not run sets no bounds.
pub struct Stay(Option<(Arc<Held>, OwnedSemaphorePermit)>);

impl Stay {
    pub fn of(request: &Parts) -> Result<Self> {
        let Some(held) = request.extensions.get::<Arc<Held>>() else { return Ok(Self(None)) };
        let place = held.lasting.clone().try_acquire_owned();
        let place = place.map_err(|_| Shortage::Connections.refusal())?;
        Ok(Self(Some((held.clone(), place))))
    }

    /// Completes once the server is asked to stop.
    pub async fn shutdown(&self) {
        match &self.0 {
            Some((held, _)) => drop(held.stopping.clone().changed().await),
            None => std::future::pending().await,
        }
    }
}

/// Serves until `stop` completes, and then until the requests in hand are answered.
#[boxed]
pub async fn serve(
    mut listener: TcpListener,
    routes: Router,
    limits: Limits,
    mut stop: BoxFuture<'static, ()>,
) {
    let most = within_file_limit(limits.max_connections as usize);
    let [places, sockets] = [most, most + REFUSALS_AT_ONCE].map(|n| Arc::new(Semaphore::new(n)));
    let lasting = Arc::new(Semaphore::new(most - most / 4));
    let refuse =
        async || ([(header::RETRY_AFTER, "1")], Refusal::from(Shortage::Connections.refusal()));
    // A full server must not be taken for a dead one.
    let refusals = Router::new().route("/healthz", get(monitoring::alive)).fallback(refuse);
    // `with_state` readies the routes once, which each request would do otherwise.
    let routes = routes.with_state(());
    let stopping = watch::Sender::new(());
    loop {
        let next = async {
            (sockets.clone().acquire_owned().await, Listener::accept(&mut listener).await)
        };
        let (socket, (stream, peer)) = tokio::select! {
            next = next => next,
            () = &mut stop => break,
        };
        let place = places.clone().try_acquire_owned().ok();
        let (routes, wait) = match place {
            Some(_) => (routes.clone(), limits.client_wait()),
            None => (refusals.clone(), WAIT_TO_REFUSE),
        };
        let keep_alive = place.is_some();
        let held = Held {
            _permits: [socket.ok(), place],
            _counted: Ongoing::connection(),
            lasting: lasting.clone(),
            stopping: stopping.subscribe(),
        };
        tokio::spawn(converse(stream, peer, routes, wait, keep_alive, Arc::new(held)));
    }
    drop(listener);
    stopping.send_replace(());
    stopping.closed().await;
}

async fn converse(
    stream: TcpStream,
    peer: SocketAddr,
    routes: Router,
    wait: Duration,
    keep_alive: bool,
    held: Arc<Held>,
) {
    let mut stopping = held.stopping.clone();
    stream.set_nodelay(true).ok();
    let mut stream = TimeoutWriter::new(stream);
    stream.set_timeout(Some(wait));
    let routes = TowerToHyperService::new(routes);
    let answer = service_fn(move |mut request: Request<Incoming>| {
        request.extensions_mut().insert(ConnectInfo(peer));
        request.extensions_mut().insert(held.clone());
        routes.call(request)
    });
    // The wait for a head also runs while the connection is idle.
    let mut connection = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(wait)
            .keep_alive(keep_alive)
            .max_buf_size(BUFFER_BYTES)
            .serve_connection(TokioIo::new(Box::pin(stream)), answer)
            .with_upgrades()
    );
    let ended = tokio::select! {
        biased;
        ended = connection.as_mut() => ended,
        _ = stopping.changed() => {
            connection.as_mut().graceful_shutdown();
            connection.await
        }
    };
    if let Err(cause) = ended {
        tracing::debug!(%peer, %cause, "a connection ended early");
    }
}

/// Clients must not take the last descriptors, or the database could not be reached.
fn within_file_limit(wanted: usize) -> usize {
    let reserved = REFUSALS_AT_ONCE + OTHER_FILES;
    // A download from S3 takes a second one.
    let files =
        rlimit::increase_nofile_limit(wanted.saturating_mul(2).saturating_add(reserved) as u64);
    let files = files.ok().and_then(|files| usize::try_from(files).ok()).unwrap_or(usize::MAX);
    let most = wanted.min(files.saturating_sub(reserved).max(files / 4));
    if most < wanted {
        tracing::warn!(
            "the system allows {files} open files, so only {most} connections are taken"
        );
    }
    most.min(Semaphore::MAX_PERMITS - reserved)
}
