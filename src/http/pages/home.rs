//! Where a sign-in lands: who the user is, and a first look at their records.

use askama::Template;
use axum::response::{IntoResponse, Response};

use super::{Frame, Visitor};
use crate::{
    context::Context,
    directory::users,
    error::Result,
    records::read::{Budget, ListQuery, Part, Pick, Reader},
    site::{
        model::{Column, RecordType},
        predicate::Predicate,
        value::Value,
    },
};

const TYPES: usize = 12;
const COLUMNS: usize = 5;
const ROWS: usize = 10;
const CELL_CHARACTERS: usize = 80;

#[derive(Template)]
#[template(path = "home.html")]
struct Page {
    frame: Frame,
    username: String,
    email: Option<String>,
    roles: Vec<String>,
    tables: Vec<Table>,
}

struct Table {
    title: String,
    columns: Vec<String>,
    rows: Vec<Vec<String>>,
    has_more: bool,
}

pub async fn show(visitor: Visitor) -> Response {
    if visitor.context.caller.member.is_none() {
        return visitor.go_to("/auth/sign-in").into_response();
    }
    match page(&visitor).await {
        Ok(page) => visitor.page(&page, None),
        Err(error) => visitor.failure(&error),
    }
}

async fn page(visitor: &Visitor) -> Result<Page> {
    let (context, site) = (&visitor.context, visitor.context.site());
    let mut tables = Vec::new();
    let readable: Vec<_> = site
        .model
        .enabled()
        .filter(|of| context.policy().sight(of.id).rows() != Predicate::Never)
        .take(TYPES)
        .collect();
    for of in readable {
        tables.extend(table(context, of).await?);
    }
    let held = context
        .caller
        .standing
        .bindings
        .iter()
        .filter(|held| site.role(&held.role).is_ok_and(|role| role.default.is_none()));
    let roles = held.map(ToString::to_string).collect();
    let user = users::me(context).await?;
    Ok(Page { frame: visitor.frame(), username: user.username, email: user.email, roles, tables })
}

/// None if there is nothing to show. A column that is empty throughout is left out.
async fn table(context: &Context, of: &RecordType) -> Result<Option<Table>> {
    let plain = of
        .existing_fields()
        .filter(|field| field.link.is_none())
        .map(|field| Column::Field(field.id));
    let columns: Vec<_> = plain.chain([Column::Id]).collect();
    let query = ListQuery::first(
        ROWS,
        Predicate::Always,
        columns.iter().copied().map(Pick::Cell).collect(),
    );
    let page = Reader { context, budget: &Budget::default() }.list(of.id, &query).await?;

    let cells = |index: usize| {
        page.records.iter().map(move |record| {
            if let Some(Part::Value(value)) = record.parts.get(index) {
                value
            } else {
                &Value::Null
            }
        })
    };
    let mut shown: Vec<_> =
        (0..columns.len()).filter(|index| cells(*index).any(Value::is_filled)).collect();
    // The id is shown only where nothing else is.
    shown.truncate(shown.len().saturating_sub(1).clamp(1, COLUMNS));
    let mut rows = vec![Vec::new(); page.records.len()];
    for index in &shown {
        rows.iter_mut().zip(cells(*index)).for_each(|(row, cell)| {
            row.push(cell.to_string().chars().take(CELL_CHARACTERS).collect())
        });
    }
    let columns = shown.iter().map(|index| words(of.name_of(columns[*index]))).collect();
    Ok((!rows.is_empty()).then(|| Table {
        title: words(&of.plural),
        columns,
        rows,
        has_more: page.has_next,
    }))
}

/// `salesOrders` gives "Sales orders".
fn words(name: &str) -> String {
    let letter = |(index, letter): (usize, char)| match index {
        0 => letter.to_ascii_uppercase().to_string(),
        _ if letter.is_ascii_uppercase() => format!(" {}", letter.to_ascii_lowercase()),
        _ => letter.to_string(),
    };
    name.chars().enumerate().map(letter).collect()
}
