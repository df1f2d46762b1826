//! What follows a change of records: live answers, and workflows.

mod answers;
mod lists;
mod sockets;
mod summaries;
mod workflows;

use crate::support::{Answer, Client, Varco};

const DESK: &str = include_str!("desk.yaml");

impl Client {
    /// `of` is a type of one word, and `input` what stands between the braces.
    async fn edit(&self, of: &str, key: &str, input: &str) -> Answer {
        let found =
            self.ask(&format!(r#"{{ {}(key: "{key}") {{ id }} }}"#, of.to_lowercase())).await;
        let id = found.text("id");
        self.mutate(&format!(r#"update{of}(id: "{id}", input: {{{input}}}) {{ id }}"#)).await
    }

    /// On the ticket about the printer.
    async fn comment(&self, varco: &Varco, input: &str) {
        let ticket = varco.id("ticket", "printer").await;
        let create = format!(r#"createComment(input: {{ticket: "{ticket}", {input}}}) {{ id }}"#);
        self.mutate(&create).await.data();
    }
}
