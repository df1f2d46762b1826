//! Bringing data in and out.

mod backup;
mod code_pages;
mod contact_sync;
mod exports;
mod feeds;
mod file_forms;
mod footers;
mod hidden_cells;
mod imports;
mod linked_rows;
mod many_links;
mod matching;
mod merges;
mod misreadings;
mod newcomers;
mod pruned_feeds;
mod scoped_imports;
mod spellings;
mod upserts;

use serde_json::Value;

use crate::support::{Answer, Client};

const SHOP: &str = include_str!("shop.yaml");

impl Client {
    /// `target` is a type, perhaps with a query string.
    pub(crate) async fn import(&self, target: &str, file: impl AsRef<[u8]>) -> Answer {
        self.send("POST", &format!("/import/{target}"), None, file.as_ref().to_vec()).await
    }

    /// Fails the test unless the export is allowed.
    pub(crate) async fn export(&self, target: &str) -> String {
        let answer = self.get(&format!("/export/{target}")).await;
        assert_eq!(answer.status, 200, "{}", answer.body);
        answer.body
    }
}

impl Answer {
    /// How many rows an import created, updated, left unchanged and rejected.
    #[track_caller]
    pub(crate) fn counts(&self) -> [u64; 4] {
        assert_eq!(self.status, 200, "{}", self.body);
        ["created", "updated", "unchanged", "rejected"]
            .map(|key| self.json()[key].as_u64().unwrap())
    }

    /// The row, the column and the code of each row that an import rejected.
    #[track_caller]
    pub(crate) fn faults(&self) -> Vec<String> {
        let place = |fault: &Value| {
            let text = |key: &str| fault[key].as_str().unwrap_or("-").to_owned();
            format!("{} {} {}", fault["row"], text("column"), text("code"))
        };
        let json = self.json();
        json["faults"].as_array().unwrap_or_else(|| panic!("{json}")).iter().map(place).collect()
    }
}

/// The texts at `field` in the items of a list.
fn each(list: &Value, field: &str) -> Vec<String> {
    let text = |item: &Value| item[field].as_str().unwrap_or("-").to_owned();
    list.as_array().unwrap().iter().map(text).collect()
}
