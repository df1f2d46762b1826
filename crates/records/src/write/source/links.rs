//! Varco's own links to a row that is gone must not lead to a new row that gets its id.

use varco_core::{context::Context, error::Result};
use varco_site::{
    model::{Column, Link, TypeId},
    predicate::Predicate,
    value::Value,
};

use super::confirmed;
use crate::{
    compile::Compiler,
    store::{self, Cells},
};

/// Those that read as null stay so, which is why this asks no permission. It commits by itself.
pub async fn clear(context: &Context, of: TypeId, id: &Value) -> Result<()> {
    let links = to_rows_of(context, of)?;
    if links.is_empty() {
        return Ok(());
    }
    let transaction = confirmed(context).await?;
    for link in links {
        let column = Column::Field(link.field);
        let holders = Predicate::equals(column, id.clone());
        store::update(&transaction, link.from, &holders, &Cells::from([(column, Value::Null)]))
            .await?;
    }
    transaction.commit().await.map(drop)
}

/// Several types may read one table.
fn to_rows_of(context: &Context, of: TypeId) -> Result<Vec<Link>> {
    let model = &context.site().model;
    let compiler = Compiler::new(context);
    let mapping = compiler.mapping(of)?;
    let has_its_rows = |link: &Link| {
        model.are_together(link.to, of)
            && compiler.mapping(link.to).is_ok_and(|other| other.has_rows_of(&mapping))
    };
    let fields = model.own_types().flat_map(|holder| &holder.fields);
    Ok(fields.filter_map(|field| field.link).filter(has_its_rows).collect())
}
