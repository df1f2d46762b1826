//! `file` fields. S3, memory and a full disk are in tests/e2e/operations/files.test.js.

mod backup;
mod downloads;
mod removal;
mod secrecy;
mod site;
mod uploads;

use axum::body::Body;
use serde_json::{Value, json};

use crate::support::{Answer, Client, ORIGIN, Store, Varco};

const SITE: &str = include_str!("site.yaml");
const PNG: &[u8] = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR";

impl Client {
    async fn try_to_upload(&self, name: &str, content: impl Into<Body>) -> Answer {
        let name = String::from_iter(url::form_urlencoded::byte_serialize(name.as_bytes()));
        self.send("POST", &format!("/files?name={name}"), None, content).await
    }

    async fn upload(&self, name: &str, content: impl Into<Body>) -> String {
        let answer = self.try_to_upload(name, content).await;
        assert_eq!(answer.status, 200, "{}", answer.body);
        answer.json()["id"].as_str().unwrap().to_owned()
    }

    /// `cell` is like `Ticket/printer/photo`. The answer has the file as `file`.
    async fn set_file(&self, cell: &str, upload: impl Into<Value>) -> Answer {
        let [of, key, field] = Vec::from_iter(cell.split('/'))[..] else { panic!("{cell}") };
        let lookup = format!(r#"{{ {}(key: "{key}") {{ id }} }}"#, of.to_lowercase());
        let id = self.ask(&lookup).await.text("id");
        let query = format!(
            "mutation($id: ID!, $file: ID) {{ update{of}(id: $id, input: {{{field}: $file}}) {{
               file: {field} {{ name size contentType url }} }} }}"
        );
        self.ask_with(&query, json!({ "id": id, "file": upload.into() })).await
    }

    /// Returns the path to download it from.
    async fn attach(&self, cell: &str, name: &str, content: impl Into<Body>) -> String {
        let url = self.set_file(cell, self.upload(name, content).await).await.text("file/url");
        url[url.find("/files/").filter(|_| url.starts_with(ORIGIN)).unwrap()..].to_owned()
    }
}

impl Store {
    /// The content of each file on disk, sorted.
    fn files(&self) -> Vec<String> {
        let folders = std::fs::read_dir(self.folder().join("files")).into_iter().flatten();
        let files = folders.flat_map(|folder| std::fs::read_dir(folder.unwrap().path()).unwrap());
        let read = |file: std::io::Result<std::fs::DirEntry>| {
            String::from_utf8_lossy(&std::fs::read(file.unwrap().path()).unwrap()).into_owned()
        };
        let mut contents = Vec::from_iter(files.map(read));
        contents.sort();
        contents
    }
}

impl Varco {
    async fn cookie_of(&self, username: &str) -> Client {
        let token = self.user(username).await.token().to_owned();
        self.anonymous().header("cookie", &format!("varco_session={token}"))
    }

    /// What is left once the unused files have been found, and their time is up.
    async fn files_after_sweeps(&self) -> Vec<String> {
        self.prune_after(0).await;
        self.prune_after(2).await;
        assert_eq!(self.stored("files").await, self.store.files().len());
        self.store.files()
    }
}

/// A body that does not tell its size.
fn in_pieces(pieces: Vec<std::io::Result<Vec<u8>>>) -> Body {
    Body::from_stream(futures_util::stream::iter(pieces))
}

fn noise(size: usize) -> Vec<u8> {
    let mut bytes = vec![0; size];
    fastrand::Rng::with_seed(1).fill(&mut bytes);
    bytes
}
