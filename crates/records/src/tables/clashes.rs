//! Values that would repeat: addresses once they are compared by their keys, and fields that become
//! unique together.

use indexmap::IndexMap;
use sea_orm::ConnectionTrait;
use varco_core::{
    context::{Tables, Transaction},
    error::Result,
};
use varco_site::{
    Path, Problem,
    model::{Column, Field, RecordType},
    roles::Level,
};

use super::{
    count,
    indexes::{self, Combination},
};

const MOST_NAMED: usize = 50;

/// Fails if two records have the same address in the field. Their keys must be filled.
pub async fn check(transaction: &Transaction, of: &RecordType, field: &Field) -> Result<()> {
    let layout = transaction.layout();
    let column = Column::Field(field.id);
    let table = layout.table(of.id);
    let cell = layout.column(of.id, column);
    let Some(key) = layout.sort_key(of.id, column) else { return Ok(()) };

    let shared = format!("SELECT {key} FROM {table} GROUP BY {key} HAVING count({key}) > 1");
    let clashes = count(transaction, &format!("SELECT count(*) FROM ({shared}) shared")).await?;
    if clashes == 0 {
        return Ok(());
    }
    let counted = match clashes {
        1 => "1 address is".to_owned(),
        _ => format!("{clashes} addresses are"),
    };
    let mut message = format!(
        "it is unique whatever the case or the spelling of the domain, but {counted} in several records; \
         change or merge those first"
    );
    // Others who may change the site may not be allowed to read these records.
    if transaction.policy().is_administrator(&Level::Environment) {
        let text = format!(
            "SELECT DISTINCT {key}, {cell} FROM {table} \
             WHERE {key} IN ({shared} ORDER BY {key} LIMIT {MOST_NAMED}) ORDER BY {key}, {cell}"
        );
        let mut spellings = IndexMap::<String, Vec<String>>::new();
        for row in transaction.db().query_all_raw(transaction.sql().finish(text)).await? {
            let (key, address) = row.try_get_many_by_index::<(String, String)>()?;
            spellings.entry(key).or_default().push(format!("`{address}`"));
        }
        let mut named = Vec::from_iter(spellings.values().map(|alike| alike.join(" and ")));
        if clashes > MOST_NAMED as u64 {
            named.push("and more".to_owned());
        }
        message = format!("{message}: {}", named.join("; "));
    }
    Err(Problem::new(Path::of(&["types", &of.name, "fields", &field.name]), message).into())
}

/// If the index is that of fields which are unique together, fails where records agree in them.
pub async fn check_before_index(transaction: &Transaction, statement: &str) -> Result<()> {
    for of in transaction.site().model.own_types() {
        let table = transaction.layout().table(of.id);
        for (index, fields) in of.unique_together.iter().enumerate() {
            let combination = Combination::of(&transaction.environment, of, fields);
            if !indexes::is_on(statement, table) || !statement.ends_with(&combination.definition())
            {
                continue;
            }
            let Combination { columns, all_filled } = combination;
            let filled = format!("FROM {table} WHERE {all_filled}");
            let repeats = format!(
                "SELECT (SELECT count(*) {filled}) - count(*) FROM (SELECT DISTINCT {columns} {filled}) v"
            );
            let repeats = count(transaction, &repeats).await?;
            if repeats > 0 {
                let message = format!(
                    "{} are unique together, but {repeats} of the records repeat another's values",
                    of.listing(fields)
                );
                let path = Path::of(&["types", &of.name, "unique"]).at(index);
                return Err(Problem::new(path, message).into());
            }
        }
    }
    Ok(())
}
