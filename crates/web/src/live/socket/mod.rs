//! The WebSocket protocol `graphql-transport-ws`.

mod operation;
mod peer;

use std::{collections::HashMap, sync::Arc, time::Duration};

use axum::{
    extract::{
        FromRequestParts,
        ws::{CloseFrame, Message, WebSocket, WebSocketUpgrade, close_code},
    },
    http::{HeaderMap, header, request::Parts},
    response::Response,
};
use serde_json::{Value, json};
use tokio::{
    sync::mpsc,
    task::AbortHandle,
    time::{Instant, sleep, sleep_until, timeout},
};
use varco_graphql::live::{Use, Watcher};
use varco_handle::{
    boxed,
    error::{Code, Error, Result},
};

use self::{
    operation::{Report, Reporter, operate},
    peer::{
        BAD_MESSAGE, Closing, ID_IN_USE, LONGEST_MESSAGE, PROTOCOL, Peer, Received, TOO_LATE,
        TOO_MANY,
    },
};
use super::{Credentials, PING_EVERY, is_passing, subscription::Event};
use crate::{connections::Stay, origins};

/// The library would take 128 KiB for each socket.
const BUFFER_BYTES: usize = 1024;
const LONGEST_ID: usize = 200;
const MOST_AWAITING_REFUSAL: usize = 200;
const TIME_TO_CLOSE: Duration = Duration::from_secs(1);
const RETRY_EVERY: Duration = Duration::from_millis(500);

pub fn is_asked_for(headers: &HeaderMap) -> bool {
    headers.get(header::UPGRADE).is_some_and(|to| to.as_bytes().eq_ignore_ascii_case(b"websocket"))
}

#[boxed]
pub async fn accept(credentials: Credentials, parts: &mut Parts) -> Result<Response> {
    let upgrade = WebSocketUpgrade::from_request_parts(parts, &()).await;
    let upgrade = upgrade.map_err(|cause| Code::InvalidInput.error(cause.body_text()))?;
    let upgrade = upgrade.protocols([PROTOCOL]);
    if upgrade.selected_protocol().is_none() {
        return Err(Code::InvalidInput.error(format!("the subprotocol must be `{PROTOCOL}`")));
    }
    let stay = Arc::new(Stay::of(parts)?);
    let upgrade = upgrade
        .read_buffer_size(BUFFER_BYTES)
        .write_buffer_size(0)
        .max_frame_size(LONGEST_MESSAGE)
        .max_message_size(LONGEST_MESSAGE);
    Ok(upgrade.on_upgrade(move |socket| Box::pin(converse(socket, credentials, stay))))
}

async fn converse(socket: WebSocket, credentials: Credentials, stay: Arc<Stay>) {
    let mut peer = Peer { socket, heard_at: Instant::now() };
    let Closing(code, reason) = match serve(&mut peer, credentials, &stay).await {
        Ok(closing) | Err(closing) => closing,
    };
    // Unread messages would reset the connection, and the client might lose the code.
    let closing = async {
        let frame = CloseFrame { code, reason: reason.into() };
        peer.socket.send(Message::Close(Some(frame))).await.ok();
        while let Some(Ok(_)) = peer.socket.recv().await {}
    };
    timeout(TIME_TO_CLOSE, closing).await.ok();
}

async fn serve(
    peer: &mut Peer,
    mut credentials: Credentials,
    stay: &Arc<Stay>,
) -> Result<Closing, Closing> {
    let patience = credentials.server.app.limits.client_wait();
    let greeting = tokio::select! {
        greeting = timeout(patience, peer.greeting()) => greeting,
        () = stay.shutdown() => return Ok(Closing::shutdown()),
    };
    let greeting = greeting.map_err(|_| Closing::new(TOO_LATE, "no `connection_init` came"))??;
    match greeting.into_iter().find(|(key, _)| key.eq_ignore_ascii_case("authorization")) {
        Some((_, Value::String(token))) => credentials.authorize(&token)?,
        Some((_, Value::Null)) | None => {}
        Some(_) => return Err(Closing::new(BAD_MESSAGE, "`authorization` must be text")),
    }
    let (_seat, watcher) = {
        let context = credentials.context().await?;
        // A page of any site can open a socket and read it, from inside its visitor's network.
        if origins::is_unwelcome(&context, &credentials.headers) {
            let message = "this page's origin may not call; see `settings.allowedOrigins`";
            return Err(Code::Forbidden.error(message).into());
        }
        let gateway = &credentials.server.gateway;
        (gateway.seats.take(&context, Use::Socket)?, gateway.hub.watch(&context))
    };
    peer.send(json!({ "type": "connection_ack" }).to_string()).await?;

    let credentials = Arc::new(credentials);
    // Side by side, so that a client which does not read cannot put off its end.
    tokio::select! {
        error = until_shut_out(&credentials, &watcher) => Err(error.into()),
        closing = exchange(peer, &credentials, stay) => closing,
    }
}

async fn until_shut_out(credentials: &Credentials, watcher: &Watcher) -> Error {
    loop {
        match credentials
            .context()
            .await
            .map(|context| watcher.follow(&context, Default::default()))
        {
            Ok(_) => watcher.woken().await,
            Err(error) if is_passing(&error) => sleep(RETRY_EVERY).await,
            Err(error) => return error,
        }
    }
}

/// An operation in hand. It stops when this is dropped.
struct Running {
    /// Tells it from an earlier one with the same id.
    number: u64,
    task: AbortHandle,
}

impl Drop for Running {
    fn drop(&mut self) {
        self.task.abort();
    }
}

async fn exchange(
    peer: &mut Peer,
    credentials: &Arc<Credentials>,
    stay: &Arc<Stay>,
) -> Result<Closing, Closing> {
    let limits = &credentials.server.app.limits;
    let patience = PING_EVERY + limits.client_wait();
    let most_running = limits.live.max_caller_subscriptions as usize + MOST_AWAITING_REFUSAL;
    let (sender, mut reports) = mpsc::channel::<Box<(String, u64, Report)>>(1);
    let mut running = HashMap::<String, Running>::new();
    let mut operations_so_far = 0;
    let mut next_ping = Instant::now() + PING_EVERY;
    let mut is_stopping = false;
    // At a shutdown, a mutation in hand still gets its answer.
    while !(is_stopping && running.is_empty()) {
        tokio::select! {
            received = peer.receive(), if !is_stopping => match received? {
                Received::Subscribe { id, .. } if id.len() > LONGEST_ID => {
                    return Err(Closing::new(BAD_MESSAGE, "the id is too long"));
                }
                Received::Subscribe { id, .. } if running.contains_key(&id) => {
                    return Err(Closing::new(ID_IN_USE, &format!("Subscriber for {id} already exists")));
                }
                Received::Subscribe { id, payload } => {
                    operations_so_far += 1;
                    let number = operations_so_far;
                    let reporter = Reporter { id: id.clone(), number, sender: sender.clone() };
                    let work = operate(credentials.clone(), stay.clone(), payload.into(), reporter);
                    running.insert(id, Running { number, task: tokio::spawn(work).abort_handle() });
                    if running.len() > most_running {
                        return Err(Closing::new(TOO_MANY, "too many operations are waiting"));
                    }
                }
                Received::Complete { id } => drop(running.remove(&id)),
                Received::Ping {} => peer.pong().await?,
                Received::Pong {} => {}
                Received::ConnectionInit { .. } => {
                    return Err(Closing::new(TOO_MANY, "`connection_init` came twice"));
                }
            },
            Some(report) = reports.recv() => {
                let (id, number, report) = *report;
                if running.get(&id).is_some_and(|known| known.number == number) {
                    if !matches!(report, Report::Event(Event::Answer(_))) {
                        running.remove(&id);
                    }
                    peer.report(&id, report).await?;
                }
            }
            () = sleep_until(next_ping) => {
                if peer.heard_at.elapsed() > patience {
                    return Err(Closing::new(close_code::AWAY, "no pong came"));
                }
                next_ping = Instant::now() + PING_EVERY;
                peer.send(Message::Ping(Default::default())).await?;
            }
            () = stay.shutdown(), if !is_stopping => is_stopping = true,
        }
    }
    Ok(Closing::shutdown())
}
