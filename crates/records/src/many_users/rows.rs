//! Reads very many small rows.

use uuid::Uuid;
use varco_core::{
    context::{Context, Tables},
    database::sql::Sql,
    error::{Error, Result},
};

use crate::compile::Selected;

pub type Texts = Vec<Option<String>>;

/// The `columns` of each row, as text. `from` is all that follows `FROM`.
pub async fn read(
    context: &Context,
    mut sql: Sql,
    columns: &[Selected],
    from: &str,
) -> Result<Vec<Texts>> {
    sql.is_patient = true;
    let is_postgres = sql.is_postgres();
    let text = statement(is_postgres, columns, from) + &sql.signature();
    let rows = context.fetch(sql, text).await?;
    let mut all = Vec::new();
    for row in rows {
        if is_postgres {
            let cells =
                (0..columns.len()).map(|index| row.try_get_by_index::<Option<String>>(index));
            all.push(cells.collect::<Result<Texts, _>>()?);
        } else {
            let json = row.try_get_by_index::<String>(0)?;
            all = serde_json::from_str(&json).map_err(Error::internal)?;
        }
    }
    Ok(all)
}

fn statement(is_postgres: bool, columns: &[Selected], from: &str) -> String {
    let as_text = |Selected { expression, is_id }: &Selected| {
        if *is_id && !is_postgres {
            format!("NULLIF(hex({expression}), '')")
        } else {
            format!("CAST({expression} AS text)")
        }
    };
    let columns = Vec::from_iter(columns.iter().map(as_text)).join(", ");
    if is_postgres {
        format!("SELECT {columns} FROM {from}")
    } else {
        // SQLite's driver hands each row from one thread to another, which costs more than JSON does.
        format!("SELECT json_group_array(json_array({columns})) FROM {from}")
    }
}

/// From a column that [`Selected::is_id`].
pub fn id(text: Option<&str>) -> Option<Uuid> {
    text?.parse().ok()
}
