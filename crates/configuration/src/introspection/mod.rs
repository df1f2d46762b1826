//! Writes a site file with a type for each table and view of the sources, and no permission.

mod draft;
mod yaml;

use std::sync::Arc;

use varco_core::{boxed, database::source::Source, error::Result};
use varco_site::naming::SchemaNamer;

use self::draft::Draft;

/// Tables whose ids are the keys of Varco's contacts and accounts.
#[derive(Default)]
pub struct Customers {
    pub contact: Option<String>,
    pub account: Option<String>,
}

#[boxed]
pub async fn site_file(sources: &[Arc<Source>], customers: &Customers) -> Result<String> {
    let mut catalogues = Vec::new();
    for source in sources {
        catalogues.push(source.refresh().await?);
    }
    let mut namer = SchemaNamer::default();
    let mut drafts = Vec::new();
    for (source, catalogue) in sources.iter().zip(&catalogues) {
        drafts.push(Draft::of_tables(&source.name, catalogue, customers, &mut namer));
    }
    draft::link_customers(&mut drafts, customers)?;

    // The fields come once every type has its name, which goes before that of a choice's enum.
    for (source, draft) in sources.iter().zip(&mut drafts) {
        for index in 0..draft.types.len() {
            let Some(table) = draft.types[index].as_ref().map(|of| of.table) else { continue };
            let wide_columns = source.wide_columns(table).await?;
            draft.add_fields(index, &wide_columns, &mut namer);
        }
        draft.add_inverses();
    }
    Ok(yaml::write(&drafts))
}
