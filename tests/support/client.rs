//! Requests through the router.

use std::{
    collections::BTreeMap,
    io::Read,
    net::SocketAddr,
    sync::{Arc, Mutex},
};

use axum::{
    Router,
    body::{Body, Bytes},
    extract::ConnectInfo,
    http::{HeaderMap, HeaderName, Request, Response, response::Parts},
};
use flate2::read::GzDecoder;
use serde_json::{Value, json};
use tower::ServiceExt;

#[derive(Clone)]
pub struct Client {
    router: Router,
    /// Keeps the database for as long as there is a client.
    _store: Arc<super::Store>,
    headers: HeaderMap,
    address: SocketAddr,
    prefix: String,
    /// Only a browser keeps them.
    cookies: Option<Arc<Mutex<BTreeMap<String, String>>>>,
}

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Client {
    pub fn new(router: Router, _store: Arc<super::Store>) -> Self {
        Self {
            router,
            _store,
            headers: HeaderMap::new(),
            address: ([192, 0, 2, 1], 1).into(),
            prefix: String::new(),
            cookies: None,
        }
    }

    pub fn header(&self, name: &'static str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.insert(HeaderName::from_static(name), value.parse().unwrap());
        client
    }

    /// The address that requests appear to come from. Nothing connects to it.
    pub fn at_address(&self, address: &str) -> Self {
        Self { address: SocketAddr::new(address.parse().unwrap(), 1), ..self.clone() }
    }

    pub fn in_environment(&self, name: &str) -> Self {
        Self { prefix: format!("/e/{name}"), ..self.clone() }
    }

    pub fn token(&self) -> &str {
        self.headers["authorization"].to_str().unwrap().trim_start_matches("Bearer ")
    }

    pub fn browser(&self) -> Self {
        Self { cookies: Some(Arc::default()), ..self.header("origin", super::ORIGIN) }
    }

    pub async fn send(
        &self,
        method: &str,
        path: &str,
        content_type: Option<&str>,
        body: impl Into<Body>,
    ) -> Answer {
        let (parts, body) = self.send_raw(method, path, content_type, body).await;
        let mut plain = Vec::new();
        if parts.headers.contains_key("content-encoding") {
            GzDecoder::new(&body[..]).read_to_end(&mut plain).unwrap();
        } else {
            plain.extend_from_slice(&body);
        }
        let body = String::from_utf8_lossy(&plain).into_owned();
        Answer { status: parts.status.as_u16(), headers: parts.headers, body }
    }

    /// Leaves the body unread.
    pub async fn open(
        &self,
        method: &str,
        path: &str,
        content_type: Option<&str>,
        body: impl Into<Body>,
    ) -> Response<Body> {
        let mut request = Request::builder()
            .method(method)
            .uri(format!("{}{path}", self.prefix))
            .extension(ConnectInfo(self.address));
        let headers = request.headers_mut().unwrap();
        headers.extend(self.headers.clone());
        headers.extend(
            content_type
                .map(|value| (HeaderName::from_static("content-type"), value.parse().unwrap())),
        );
        for (name, value) in self.cookies.iter().flat_map(|jar| jar.lock().unwrap().clone()) {
            headers.append("cookie", format!("{name}={value}").parse().unwrap());
        }

        // In a task, as in the server: it then runs beside others, on a stack of the runtime's.
        let sending = self.router.clone().oneshot(request.body(body.into()).unwrap());
        tokio::spawn(sending).await.unwrap().unwrap()
    }

    /// Leaves the body as it was sent.
    pub async fn send_raw(
        &self,
        method: &str,
        path: &str,
        content_type: Option<&str>,
        body: impl Into<Body>,
    ) -> (Parts, Bytes) {
        let (parts, body) = self.open(method, path, content_type, body).await.into_parts();
        let body = axum::body::to_bytes(body, usize::MAX).await.unwrap();
        if let Some(jar) = &self.cookies {
            let mut jar = jar.lock().unwrap();
            for cookie in parts.headers.get_all("set-cookie") {
                let (name, value) =
                    cookie.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap();
                jar.insert(name.to_owned(), value.to_owned());
            }
            jar.retain(|_, value| !value.is_empty());
        }
        (parts, body)
    }

    pub async fn get(&self, path: &str) -> Answer {
        self.send("GET", path, None, "").await
    }

    /// Opens the page at `path`, and submits its first form with its hidden fields and these.
    pub async fn submit(&self, path: &str, fields: &[(&str, &str)]) -> Answer {
        self.submit_on(&self.get(path).await, "", fields).await
    }

    /// The same for the first form of `page` that contains `marker`.
    pub async fn submit_on(&self, page: &Answer, marker: &str, fields: &[(&str, &str)]) -> Answer {
        let attribute = |html: &str, name: &str| {
            html.split_once(&format!("{name}=\""))
                .unwrap()
                .1
                .split('"')
                .next()
                .unwrap()
                .replace("&#38;", "&")
        };
        let mut forms =
            page.body.split("<form").skip(1).map(|rest| rest.split("</form>").next().unwrap());
        let form = forms
            .find(|form| form.contains(marker))
            .unwrap_or_else(|| panic!("no form with `{marker}` in {page:?}"));
        let hidden = form
            .split("type=\"hidden\"")
            .skip(1)
            .map(|input| (attribute(input, "name"), attribute(input, "value")));
        let mut all: BTreeMap<_, _> = hidden.collect();
        all.extend(fields.iter().map(|(name, value)| (name.to_string(), value.to_string())));
        let body = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(all).finish();
        let action = attribute(form, "action");
        self.send(
            "POST",
            action.strip_prefix(&self.prefix).unwrap(),
            Some("application/x-www-form-urlencoded"),
            body,
        )
        .await
    }

    pub async fn ask(&self, query: &str) -> Answer {
        self.ask_with(query, json!({})).await
    }

    pub async fn ask_with(&self, query: &str, variables: Value) -> Answer {
        self.send(
            "POST",
            "/graphql",
            Some("application/json"),
            json!({ "query": query, "variables": variables }).to_string(),
        )
        .await
    }

    /// The keys in a list, in its order. `list` is a root field with its arguments.
    pub async fn keys(&self, list: &str) -> Vec<String> {
        self.ask(&format!("{{ {list} {{ nodes {{ key }} }} }}")).await.each("key")
    }
}

impl Answer {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("not JSON: {self:?}"))
    }

    /// Fails the test if there is any error.
    #[track_caller]
    pub fn data(&self) -> Value {
        let mut json = self.json();
        assert!(
            self.status == 200 && json.get("errors").is_none(),
            "{} {}",
            self.status,
            self.body
        );
        json["data"].take()
    }

    /// The value of the first root field.
    #[track_caller]
    pub fn value(&self) -> Value {
        self.data().as_object().unwrap().values().next().unwrap().clone()
    }

    /// Text below the first root field, at a path such as `user/id`.
    #[track_caller]
    pub fn text(&self, path: &str) -> String {
        let value = self.value();
        value
            .pointer(&format!("/{path}"))
            .and_then(Value::as_str)
            .unwrap_or_else(|| panic!("no text at {path}: {value}"))
            .to_owned()
    }

    /// One field of each node of the first root field. Null gives the empty text.
    #[track_caller]
    pub fn each(&self, field: &str) -> Vec<String> {
        self.value()["nodes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|node| node[field].as_str().unwrap_or_default().to_owned())
            .collect()
    }

    /// The code of the first error, or `OK`.
    #[track_caller]
    pub fn code(&self) -> String {
        self.json()
            .get("errors")
            .map_or("OK", |errors| errors[0]["extensions"]["code"].as_str().unwrap())
            .to_owned()
    }

    /// The code and the field of the first error, such as `INVALID_INPUT total`.
    #[track_caller]
    pub fn blame(&self) -> String {
        format!(
            "{} {}",
            self.code(),
            self.json()["errors"][0]["extensions"]["field"].as_str().unwrap_or_default()
        )
    }

    #[track_caller]
    pub fn message(&self) -> String {
        self.json()["errors"][0]["message"]
            .as_str()
            .unwrap_or_else(|| panic!("no error: {}", self.body))
            .to_owned()
    }

    pub fn header(&self, name: &str) -> String {
        Vec::from_iter(self.headers.get_all(name).iter().map(|value| value.to_str().unwrap()))
            .join("\n")
    }
}
