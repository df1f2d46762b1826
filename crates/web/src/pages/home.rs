//! Where a sign-in lands: who the user is, and a first look at their records.

use axum::response::Response;
use varco_handle::{boxed, context::Context, error::Result};
use varco_identity::directory::UserView;
use varco_records::read::{Budget, ListQuery, Part, Pick, Reader};
use varco_site::{
    model::{Column, RecordType},
    predicate::Predicate,
    value::Value,
};

use super::{
    Visitor,
    page::{HostedPage, Item},
    sign_in,
    words::Phrase,
};

const TYPES: usize = 12;
const COLUMNS: usize = 5;
const ROWS: usize = 10;
const CELL_CHARACTERS: usize = 80;

#[boxed]
pub async fn show(visitor: Visitor) -> Response {
    match visitor.context.caller.member {
        Some(_) => visitor.show_or_fail(page(&visitor).await, None),
        None => visitor.go_to("/auth/sign-in", None),
    }
}

async fn page(visitor: &Visitor) -> Result<HostedPage> {
    let context = &visitor.context;
    let site = visitor.context.site();
    let readable: Vec<_> = site
        .model
        .enabled()
        .filter(|of| context.policy().read_access(of.id).rows() != Predicate::Never)
        .take(TYPES)
        .collect();
    let held = context
        .caller
        .entitlements
        .bindings
        .iter()
        .filter(|held| site.role(&held.role).is_ok_and(|role| role.default.is_none()));
    let roles = held.map(ToString::to_string).reduce(|all, role| format!("{all}, {role}"));
    let user = UserView::me(context)?;
    let email = user.email().await?.map(|email| ("Email".into(), Phrase::verbatim(email)));
    let facts = email
        .into_iter()
        .chain([("Roles".into(), roles.map_or("None yet".into(), Phrase::verbatim))]);

    let console = context.policy().opens_console().then_some(("Open the console", "/admin"));
    let buttons = [("My account", "/auth/account"), ("Open GraphiQL", "/graphiql")];
    let buttons = console.into_iter().chain(buttons);
    let mut page = HostedPage::new(Phrase::with("Welcome, {}", user.username()))
        .wide()
        .items([Item::Facts(facts.collect())])
        .items(buttons.map(|(label, path)| Item::Button(label.into(), visitor.path(path), None)))
        .form(sign_in::sign_out_form(visitor));
    for of in readable {
        if let Some(items) = table(context, of).await? {
            page = page.section(Phrase::verbatim(words(&of.plural))).items(items);
        }
    }
    Ok(match page.sections.len() {
        1 => page.section("Records").text("There are no records that you may see yet."),
        _ => page,
    })
}

/// None if there is nothing to show. A column that is empty throughout is left out.
async fn table(context: &Context, of: &RecordType) -> Result<Option<Vec<Item>>> {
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
    let mut rows: Vec<_> = page.records.iter().map(|_| Vec::new()).collect();
    for index in &shown {
        for (row, cell) in rows.iter_mut().zip(cells(*index)) {
            row.push(Item::Text(Phrase::verbatim(format!(
                "{:.CELL_CHARACTERS$}",
                cell.to_string()
            ))));
        }
    }
    let columns =
        shown.iter().map(|index| Phrase::verbatim(words(of.name_of(columns[*index])))).collect();
    let more = page.has_next.then(|| Item::Hint(Phrase::with("These are the first {}.", ROWS)));
    Ok((!rows.is_empty())
        .then(|| [Item::Table { columns, rows }].into_iter().chain(more).collect()))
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
