//! A record's history. Reading the record is what lets a caller in.

use serde_json::{Value, json};
use uuid::Uuid;
use varco_core::{
    audit::history::{self, Change, Readable},
    boxed,
    context::Context,
    error::Result,
};
use varco_site::model::RecordType;

use crate::{Allowed, Gateway};

impl Gateway {
    /// Newest first, from before the change `after`.
    #[boxed]
    pub async fn history(
        &self,
        context: &Context,
        of: &RecordType,
        id: &str,
        after: Option<Uuid>,
        limit: usize,
    ) -> Result<Vec<Change>> {
        let name = &of.singular;
        let query = format!(
            "query($id: ID) {{ answer: {name}(id: $id) {{ id access {{ hiddenFields }} }} }}"
        );
        let record = self.answer(context, query, json!({ "id": id }), Allowed::Queries).await?;
        let found = record["id"].as_str().zip(record["access"]["hiddenFields"].as_array());
        let (id, hidden) = found.ok_or_else(|| varco_records::not_found(of))?;
        let hidden_fields = hidden.iter().filter_map(Value::as_str).collect();
        history::list(context, Readable { of, id, hidden_fields }, after, limit).await
    }
}
