//! The WebSocket protocol, message by message. `tests/e2e` has the clients that others wrote.

use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
    time::timeout,
};
use tokio_tungstenite::{
    MaybeTlsStream, WebSocketStream, connect_async,
    tungstenite::{Message, client::IntoClientRequest},
};
use varco_core::{context::Work, limits::Limits};

use super::DESK;
use crate::support::{ORIGIN, Varco};

const TICKETS: &str = "subscription { tickets { totalCount } }";

/// Serves it on loopback, until the test ends.
async fn listen(varco: &Varco) -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("ws://{}/graphql", listener.local_addr().unwrap());
    let routes = varco::router(varco.app.clone());
    let never = Box::pin(std::future::pending());
    tokio::spawn(varco_web::serve(listener, routes, varco.app.limits.clone(), never));
    url
}

struct Socket(WebSocketStream<MaybeTlsStream<TcpStream>>);

impl Socket {
    async fn open(url: &str, headers: &[(&'static str, &str)]) -> Self {
        let mut request = url.into_client_request().unwrap();
        for (name, value) in
            [("sec-websocket-protocol", "graphql-transport-ws")].iter().chain(headers)
        {
            request.headers_mut().insert(*name, value.parse().unwrap());
        }
        Self(connect_async(request).await.unwrap().0)
    }

    async fn acknowledged(url: &str, token: &str) -> Self {
        let mut socket = Self::open(url, &[]).await;
        assert_eq!(socket.ask(init(token)).await["type"], "connection_ack");
        socket
    }

    /// The next message, or the code that it is closed with.
    async fn receive(&mut self) -> Value {
        loop {
            match timeout(Duration::from_secs(60), self.0.next()).await.unwrap().unwrap().unwrap() {
                Message::Text(text) => return serde_json::from_str(&text).unwrap(),
                Message::Close(frame) => return u16::from(frame.unwrap().code).into(),
                _ => {}
            }
        }
    }

    async fn send(&mut self, message: Value) {
        self.0.send(message.to_string().into()).await.unwrap();
    }

    async fn ask(&mut self, message: Value) -> Value {
        self.send(message).await;
        self.receive().await
    }
}

fn init(token: &str) -> Value {
    json!({"type": "connection_init", "payload": {"authorization": format!("Bearer {token}")}})
}

fn subscribe(id: &str, query: &str) -> Value {
    json!({"type": "subscribe", "id": id, "payload": {"query": query}})
}

#[tokio::test]
async fn a_socket_closes_when_its_session_ends_on_another_node() {
    let varco = Varco::start(DESK).await;
    let url = listen(&varco).await;
    let [ann, gus] = [varco.user("ann").await, varco.user("gus").await];
    let mut idle = Socket::acknowledged(&url, ann.token()).await;
    let mut busy = Socket::acknowledged(&url, ann.token()).await;
    let mut of_gus = Socket::acknowledged(&url, gus.token()).await;
    assert_eq!(busy.ask(subscribe("1", TICKETS)).await["type"], "next");

    varco.second_node().await.bearer(ann.token()).mutate("signOut").await.data();
    assert_eq!(idle.receive().await, 4403);
    assert_eq!(busy.receive().await, 4403);
    assert_eq!(of_gus.ask(json!({"type": "ping"})).await["type"], "pong");
    assert_eq!(Socket::open(&url, &[]).await.ask(init(ann.token())).await, 4403);
}

#[tokio::test]
async fn the_cookie_counts_only_from_an_allowed_origin() {
    let varco = Varco::start(DESK).await;
    let url = listen(&varco).await;
    let cookie = format!("varco_session={}", varco.user("ann").await.token());
    let hello = json!({"type": "connection_init"});

    let mut own = Socket::open(&url, &[("cookie", &cookie), ("origin", ORIGIN)]).await;
    assert_eq!(own.ask(hello.clone()).await["type"], "connection_ack");
    assert_eq!(
        own.ask(subscribe("1", TICKETS)).await["payload"]["data"]["tickets"]["totalCount"],
        1
    );

    let mut other =
        Socket::open(&url, &[("cookie", &cookie), ("origin", "http://other.test")]).await;
    assert_eq!(other.ask(hello.clone()).await, 4403);
    assert_eq!(Socket::open(&url, &[("cookie", &cookie)]).await.ask(hello).await, 4403);
}

#[tokio::test]
async fn a_page_of_another_origin_gets_a_socket_only_with_a_token() {
    let varco = Varco::start(DESK).await;
    let url = listen(&varco).await;
    let hello = json!({"type": "connection_init"});
    let other = [("origin", "http://other.test")];
    assert_eq!(Socket::open(&url, &other).await.ask(hello.clone()).await, 4403);

    let with_token = init(varco.user("ann").await.token());
    let answers = [
        Socket::open(&url, &other).await.ask(with_token).await,
        Socket::open(&url, &[("origin", ORIGIN)]).await.ask(hello.clone()).await,
        Socket::open(&url, &[]).await.ask(hello).await,
    ];
    for answer in answers {
        assert_eq!(answer["type"], "connection_ack");
    }
}

#[tokio::test]
async fn each_breach_of_the_protocol_has_its_code() {
    let mut limits = Limits::default();
    limits.live.max_caller_subscriptions = 1;
    let varco = Varco::with_limits(DESK, limits).await;
    let url = listen(&varco).await;
    assert!(connect_async(&url).await.is_err(), "it took a socket without the subprotocol");
    assert_eq!(Socket::open(&url, &[]).await.ask(subscribe("1", TICKETS)).await, 4401);
    assert_eq!(Socket::open(&url, &[]).await.ask(json!({"type": "start"})).await, 4400);

    let ann = varco.user("ann").await;
    let mut socket = Socket::acknowledged(&url, ann.token()).await;
    assert_eq!(Socket::open(&url, &[]).await.ask(init(ann.token())).await, 4429);
    socket.ask(subscribe("1", TICKETS)).await;
    let refusal = socket.ask(subscribe("2", TICKETS)).await;
    assert_eq!(refusal["payload"][0]["extensions"]["code"], "RATE_LIMITED");
    assert_eq!(socket.ask(subscribe("1", TICKETS)).await, 4409);

    let bob = varco.user("bob").await;
    let mut socket = Socket::acknowledged(&url, bob.token()).await;
    assert_eq!(socket.ask(subscribe("1", "subscription { me }")).await["type"], "error");
    assert_eq!(socket.ask(init(bob.token())).await, 4429);

    let impatient = Limits { max_client_wait_ms: 1500, ..Limits::default() };
    let url = listen(&Varco::open(varco.store.clone(), impatient).await).await;
    assert_eq!(Socket::open(&url, &[]).await.receive().await, 4408);
}

#[tokio::test]
async fn a_socket_takes_mutations_too_and_forgets_what_is_completed() {
    let varco = Varco::start(DESK).await;
    let mut socket =
        Socket::acknowledged(&listen(&varco).await, varco.user("ann").await.token()).await;
    socket.ask(subscribe("1", TICKETS)).await;
    socket.send(json!({"type": "complete", "id": "1"})).await;

    let create = r#"mutation { createTicket(input: {subject: "Toner"}) { subject } }"#;
    let answer = socket.ask(subscribe("1", create)).await;
    assert_eq!(answer["payload"]["data"], json!({"createTicket": {"subject": "Toner"}}));
    assert_eq!(socket.receive().await, json!({"id": "1", "type": "complete"}));
}

const COUNT: &str = "{ tickets { totalCount } }";

#[tokio::test]
async fn a_query_over_a_socket_needs_a_place_like_any_request() {
    let varco = Varco::with_limits(DESK, Limits { max_requests: 1, ..Limits::default() }).await;
    let url = listen(&varco).await;
    let admin = varco.user("admin").await;
    let mut socket = Socket::acknowledged(&url, varco.user("ann").await.token()).await;

    // An import has its place by the time that it asks for its body.
    let address = url.trim_start_matches("ws://").trim_end_matches("/graphql");
    let mut import = TcpStream::connect(address).await.unwrap();
    let head = format!(
        "POST /import/Ticket HTTP/1.1\r\nhost: {address}\r\nauthorization: Bearer {}\r\n\
         expect: 100-continue\r\ncontent-length: 4\r\nconnection: close\r\n\r\n",
        admin.token()
    );
    import.write_all(head.as_bytes()).await.unwrap();
    let mut status = [0; 12];
    import.read_exact(&mut status).await.unwrap();
    assert_eq!(&status, b"HTTP/1.1 100");
    let refusal = socket.ask(subscribe("1", COUNT)).await;
    assert_eq!(refusal["payload"][0]["extensions"]["code"], "UNAVAILABLE", "{refusal}");

    import.write_all(b"key\n").await.unwrap();
    import.read_to_end(&mut Vec::new()).await.unwrap();
    assert_eq!(socket.ask(subscribe("2", COUNT)).await["type"], "next");
}

#[tokio::test]
async fn a_query_over_a_socket_counts_in_its_callers_share() {
    let limits = Limits { max_requests: 4, max_flood_requests: Some(4), ..Limits::default() };
    let varco = Varco::with_limits(DESK, limits).await;
    let ann = varco.user("ann").await;
    let mut socket = Socket::acknowledged(&listen(&varco).await, ann.token()).await;
    let caller = varco.operator().await.with_token(ann.token()).await.unwrap();
    let mut held = Vec::new();
    for _ in 0..3 {
        held.push(caller.take_share(Work::Read).await.unwrap());
    }
    let refusal = socket.ask(subscribe("1", COUNT)).await;
    assert!(refusal.to_string().contains("from one caller"), "{refusal}");
    drop(held);
    assert_eq!(socket.ask(subscribe("2", COUNT)).await["type"], "next");
}
