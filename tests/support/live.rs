//! A subscription through the router, as server-sent events.

use std::time::Duration;

use futures_util::StreamExt;
use serde_json::{Value, json};
use tokio::{sync::mpsc, task::JoinHandle, time::timeout};

use super::Client;

const PATIENCE: Duration = Duration::from_secs(60);

pub struct Live {
    answers: mpsc::UnboundedReceiver<Value>,
    reading: JoinHandle<()>,
    /// The answer that was taken last.
    pub last: Value,
}

impl Client {
    /// Waits for the first answer.
    pub async fn subscribe(&self, query: &str, variables: Value) -> Live {
        let body = json!({ "query": query, "variables": variables }).to_string();
        let client = self.header("accept", "text/event-stream");
        let response = client.open("POST", "/graphql", Some("application/json"), body).await;
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        let mut pieces = response.into_body().into_data_stream();
        let (sender, answers) = mpsc::unbounded_channel();
        let reading = tokio::spawn(async move {
            while let Some(piece) = pieces.next().await {
                let text = String::from_utf8(piece.unwrap().to_vec()).unwrap();
                for data in text.lines().filter_map(|line| line.strip_prefix("data: ")) {
                    sender.send(serde_json::from_str(data).unwrap()).ok();
                }
            }
        });
        let mut live = Live { answers, reading, last: Value::Null };
        live.next().await;
        live
    }

    /// `field` is a root field with its selection.
    pub async fn watch(&self, field: &str) -> Live {
        self.subscribe(&format!("subscription {{ {field} }}"), json!({})).await
    }
}

impl Live {
    /// The value of the first root field.
    pub async fn next(&mut self) -> Value {
        let answer = timeout(PATIENCE, self.answers.recv()).await.expect("no answer came");
        self.last = answer.expect("the stream has ended");
        self.value()
    }

    pub fn value(&self) -> Value {
        self.last["data"].as_object().and_then(|data| data.values().next().cloned()).into()
    }

    /// The code of the last answer's first error.
    pub fn code(&self) -> &str {
        self.last["errors"][0]["extensions"]["code"].as_str().unwrap_or("OK")
    }

    /// Takes answers until one is `expected`, or none comes any more.
    pub async fn catch_up(&mut self, expected: &Value) {
        while self.last != *expected
            && let Ok(Some(answer)) = timeout(PATIENCE, self.answers.recv()).await
        {
            self.last = answer;
        }
    }

    pub fn has_more(&self) -> bool {
        !self.answers.is_empty()
    }

    pub async fn has_ended(&mut self) -> bool {
        timeout(PATIENCE, self.answers.recv()).await == Ok(None)
    }

    /// Returns once the server has dropped it.
    pub async fn close(mut self) {
        self.reading.abort();
        (&mut self.reading).await.ok();
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.reading.abort();
    }
}
