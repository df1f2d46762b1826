//! The real binary.

use std::{
    fs::File,
    path::PathBuf,
    process::{Child, Command},
    time::Duration,
};

use serde_json::json;

use super::{Answer, Store};

/// A running server, killed when dropped.
pub struct Process {
    pub child: Child,
    pub url: String,
    /// What it printed when it started.
    pub greeting: String,
    log: PathBuf,
}

pub struct Finished {
    pub success: bool,
    pub out: String,
    pub err: String,
}

impl Store {
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_varco"));
        command
            .args(arguments)
            .current_dir(self.folder())
            .env_clear()
            .env("VARCO_DATA_DIR", self.folder());
        command.envs(self.url.iter().map(|url| ("VARCO_DATABASE", url)));
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Finished {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Finished {
            success: output.status.success(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    /// Fails the test unless the command succeeds.
    #[track_caller]
    pub fn output(&self, arguments: &[&str]) -> String {
        let finished = self.run(arguments);
        assert!(finished.success, "{}{}", finished.out, finished.err);
        finished.out.trim().to_owned()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.folder().join(name), content).unwrap();
    }
}

impl Process {
    /// Runs `serve` or `demo` on a free port, and waits until it is ready.
    pub async fn start(store: &Store, arguments: &[&str]) -> Self {
        let [out, log] = ["out", "log"]
            .map(|kind| store.folder().join(format!("{}.{kind}", uuid::Uuid::now_v7())));
        let mut command = store.command(arguments);
        command
            .args(["--listen", "127.0.0.1:0"])
            .stdout(File::create(&out).unwrap())
            .stderr(File::create(&log).unwrap());
        let mut process = Self {
            child: command.spawn().unwrap(),
            url: String::new(),
            greeting: String::new(),
            log,
        };
        for _ in 0..1200 {
            assert!(process.child.try_wait().unwrap().is_none(), "{}", process.log());
            if let Some((_, rest)) = std::fs::read_to_string(&out).unwrap().split_once("http://") {
                process.url = format!("http://{}", rest.split('/').next().unwrap());
                assert_eq!(process.get("/readyz").await.status, 200);
                process.greeting = std::fs::read_to_string(&out).unwrap();
                return process;
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        panic!("it did not start: {}", process.log());
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }

    pub async fn get(&self, path: &str) -> Answer {
        answer(http().get(format!("{}{path}", self.url))).await.unwrap()
    }

    pub async fn ask(&self, token: Option<&str>, query: &str) -> Answer {
        ask(&self.url, token, query).await.unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

fn http() -> reqwest::Client {
    reqwest::Client::builder().no_proxy().tls_built_in_root_certs(false).build().unwrap()
}

/// Fails if the server is gone.
pub async fn ask(url: &str, token: Option<&str>, query: &str) -> reqwest::Result<Answer> {
    let request = http().post(format!("{url}/graphql")).header("content-type", "application/json");
    let request = request.body(json!({ "query": query }).to_string());
    answer(token.into_iter().fold(request, reqwest::RequestBuilder::bearer_auth)).await
}

async fn answer(request: reqwest::RequestBuilder) -> reqwest::Result<Answer> {
    let response = request.send().await?;
    Ok(Answer {
        status: response.status().as_u16(),
        headers: response.headers().clone(),
        body: response.text().await?,
    })
}
