//! The messages of the protocol, and the codes that a socket closes with.

use axum::extract::ws::{Message, WebSocket, close_code};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use tokio::time::Instant;
use varco_handle::error::{Code, Error};

use super::operation::Report;
use crate::{
    live::{is_passing, subscription::Event},
    operations::Sent,
};

pub const PROTOCOL: &str = "graphql-transport-ws";
pub const LONGEST_MESSAGE: usize = 128 << 10;
/// What fits in a closing frame.
const LONGEST_REASON: usize = 123;

pub const BAD_MESSAGE: u16 = 4400;
pub const NOT_INITIALISED: u16 = 4401;
pub const FORBIDDEN: u16 = 4403;
pub const TOO_LATE: u16 = 4408;
pub const ID_IN_USE: u16 = 4409;
pub const TOO_MANY: u16 = 4429;

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Received {
    ConnectionInit { payload: Option<Map<String, Value>> },
    Subscribe { id: String, payload: Sent },
    Complete { id: String },
    Ping {},
    Pong {},
}

/// Why a socket ends.
pub struct Closing(pub u16, pub String);

impl Closing {
    pub fn new(code: u16, reason: &str) -> Self {
        Self(code, reason[..reason.floor_char_boundary(LONGEST_REASON)].to_owned())
    }

    fn gone() -> Self {
        Self::new(close_code::NORMAL, "")
    }

    pub fn shutdown() -> Self {
        Self::new(close_code::AWAY, "the server is shutting down")
    }
}

impl From<Error> for Closing {
    fn from(error: Error) -> Self {
        error.report();
        let code = match error.code {
            Code::RateLimited => TOO_MANY,
            _ if is_passing(&error) => close_code::AGAIN,
            _ => FORBIDDEN,
        };
        Self::new(code, &error.message)
    }
}

pub struct Peer {
    pub socket: WebSocket,
    pub heard_at: Instant,
}

impl Peer {
    /// The payload of `connection_init`.
    pub async fn greeting(&mut self) -> Result<Map<String, Value>, Closing> {
        loop {
            match self.receive().await? {
                Received::ConnectionInit { payload } => return Ok(payload.unwrap_or_default()),
                Received::Ping {} => self.pong().await?,
                Received::Pong {} => {}
                Received::Subscribe { .. } | Received::Complete { .. } => {
                    return Err(Closing::new(NOT_INITIALISED, "send `connection_init` first"));
                }
            }
        }
    }

    /// Loses no message if it is dropped. A refusal quotes none, as it may hold a token.
    pub async fn receive(&mut self) -> Result<Received, Closing> {
        loop {
            let message = self.socket.recv().await.ok_or_else(Closing::gone)?.map_err(|_| {
                let reason = format!("a message is broken, or has over {LONGEST_MESSAGE} bytes");
                Closing::new(BAD_MESSAGE, &reason)
            })?;
            self.heard_at = Instant::now();
            match message {
                Message::Ping(_) | Message::Pong(_) => {}
                Message::Close(_) => return Err(Closing::gone()),
                Message::Text(_) | Message::Binary(_) => {
                    return serde_json::from_slice(&message.into_data()).map_err(|_| {
                        Closing::new(BAD_MESSAGE, &format!("this is no message of {PROTOCOL}"))
                    });
                }
            }
        }
    }

    pub async fn send(&mut self, message: impl Into<Message>) -> Result<(), Closing> {
        self.socket.send(message.into()).await.map_err(|_| Closing::gone())
    }

    pub async fn pong(&mut self) -> Result<(), Closing> {
        self.send(json!({ "type": "pong" }).to_string()).await
    }

    pub async fn report(&mut self, id: &str, report: Report) -> Result<(), Closing> {
        let message = match report {
            Report::Event(Event::Answer(answer)) => {
                format!(r#"{{"id":{},"type":"next","payload":{answer}}}"#, json!(id))
            }
            Report::Event(Event::Failed(errors)) => {
                json!({ "id": id, "type": "error", "payload": errors }).to_string()
            }
            Report::Event(Event::ShutOut(error)) => return Err(error.into()),
            Report::Complete => json!({ "id": id, "type": "complete" }).to_string(),
            Report::Interrupted => return Ok(()),
        };
        self.send(message).await
    }
}
