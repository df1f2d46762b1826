//! Records as one user sees them, and the users who reach one record, each with the reasons.

use varco_graphql::explorer::{self, SeenRecord};
use varco_identity::directory::{UserView, users::Wanted};
use varco_records::explain::{self, Explanation, Step};
use varco_site::{access::Member, document::Right, model::RecordType, predicate::Predicate};

use super::{matrix::RIGHTS, prelude::*, records};
use crate::api::PAGE_SIZE;

const USERS_EXPLAINED: usize = 10;

async fn member(console: &Console, login: &str) -> Result<Member> {
    let user = UserView::find(console, Wanted::Login(login), ROLES_READ).await?;
    user.ok_or_else(|| missing("user"))?.member().await.cloned()
}

fn page(console: &Console) -> Page {
    let tabs = [("As a user", "/explorer"), ("Who reaches a record", "/explorer/record")];
    let kept = ["user", "type"].map(|name| (name, console.query.get(name)));
    let tabs = tabs.map(|(label, path)| {
        (label.to_owned(), console.link(path, &kept), path == console.screen.path)
    });
    Page::new("Access explorer").card(Card::new("").with(Block::Tabs(tabs.into())))
}

/// A mistyped name is told below the form, which stays.
fn or_why_not(page: Page, cards: Result<Vec<Card>>) -> Result<Page> {
    match cards {
        Ok(cards) => Ok(cards.into_iter().fold(page, Page::card)),
        Err(error) if error.cause.is_some() => Err(error),
        Err(error) => Ok(page.card(Card::new("").with(Block::Alert(sentence(&error.message))))),
    }
}

pub async fn as_user(console: &Console) -> Result<Page> {
    let inputs = vec![
        Input::user("user", "User").required(),
        Input::one("type", "Type", choices::types(console)),
    ];
    let page = page(console).card(
        Card::new("").note("Name a user to see records as they do.").with(console.filter(
            "Show",
            "/explorer",
            inputs,
        )),
    );
    match console.query.filled("user") {
        Some(login) => or_why_not(page, seen_by(console, login).await),
        None => Ok(page),
    }
}

async fn seen_by(console: &Console, login: &str) -> Result<Vec<Card>> {
    let user = console.audited(ROLES_READ, login, member(console, login).await).await?;
    let name = user.username.clone();
    if console.query.filled("type").is_none() {
        return Ok(vec![summary(console, &user)]);
    }
    let of = choices::record_type(console)?;
    let fields = records::listed(of);
    let selection = &records::selection(console, of, &fields);
    let wanted =
        explorer::Wanted { of, selection, first: PAGE_SIZE, after: console.query.filled("after") };
    let seen = console.server.gateway.seen_by(console.require()?, user, wanted).await;
    let seen = console.audited("explorer.view", &format!("{name} {}", of.name), seen).await?;

    let rows = seen.records.iter().map(|SeenRecord { cells: record, hidden_from_caller }| {
        let mut row = vec![records::link(console, of, record)];
        row.extend(fields.iter().map(|field| {
            if hidden_from_caller.contains(&field.name) {
                Cell::Quiet("Hidden from you".to_owned())
            } else {
                records::cell(console, field, record)
            }
        }));
        let may = ["write", "delete"].into_iter().filter(|right| record["access"][*right] == true);
        let may =
            ["read"].into_iter().chain(may).map(|right| Cell::badge(words(right), Tone::Good));
        row.push(Cell::many(may));
        let which = [("type", of.name.as_str()), ("record", &text(&record["id"])), ("user", &name)];
        row.push(Cell::button("Why?", console.link("/explorer/record", &which)));
        row
    });
    let titles = Vec::from_iter(fields.iter().map(|field| words(&field.name)));
    let columns =
        ["Record"].into_iter().chain(titles.iter().map(String::as_str)).chain(["They may", ""]);
    let table = Table::new(&Vec::from_iter(columns), rows)
        .or("They see none. To learn why, pick a record under “Who reaches a record”.");
    let heading = format!("{} as {name} sees them", words(&of.plural));
    Ok(vec![Card::new(&heading).with(table).with(console.pager_to(seen.next.as_deref()))])
}

/// How far each right reaches, judged from the permissions alone.
fn summary(console: &Console, user: &Member) -> Card {
    let entitlements = varco_site::access::Entitlements::of(console.site(), user);
    let policy = varco_site::access::Policy { site: console.site(), entitlements: &entitlements };
    let rows = console.site().model.enabled().map(|of| {
        let reach = [Right::Read, Right::Create, Right::Write, Right::Delete].map(|right| {
            match policy.allows(of.id, right) {
                Predicate::Never => Cell::Nothing,
                Predicate::Always => Cell::badge("All", Tone::Good),
                _ => Cell::badge("Some", Tone::Warning),
            }
        });
        [Cell::link(&of.name, console.here(&[("type", &of.name)]))]
            .into_iter()
            .chain(reach)
            .collect()
    });
    Card::new(&format!("What {} can reach", user.username))
        .with(Table::new(&["Type", "Read", "Create", "Write", "Delete"], rows))
}

pub async fn of_record(console: &Console) -> Result<Page> {
    let of = choices::record_type(console).ok();
    let mut inputs = vec![Input::one("type", "Type", choices::types(console)).required()];
    if let Some(of) = of {
        inputs.extend([
            Input::record("record", "Record", of),
            Input::choice("right", "Right", &RIGHTS).required().value(&"read".into()),
            Input::user("user", "Only for the user"),
        ]);
    }
    let form =
        console.filter(if of.is_some() { "Explain" } else { "Next" }, "/explorer/record", inputs);
    let note = "Pick a record to see who reaches it. Name a user to see why they do, or do not.";
    let page = page(console).card(Card::new("").note(note).with(form));
    match of.zip(console.query.filled("record")) {
        Some((of, record)) => or_why_not(page, reasons(console, of, record).await),
        None => Ok(page),
    }
}

async fn reasons(console: &Console, of: &RecordType, typed: &str) -> Result<Vec<Card>> {
    let by = if typed.parse::<uuid::Uuid>().is_ok() { "id" } else { "key" };
    let field = format!("{}(id: ID, key: String) {{ {} }}", of.singular, records::naming(of));
    let record = console.ask(&field, json!({ by: typed })).await?;
    // `roles.read` is enough to ask about a record that the caller cannot read, by its id.
    let (id, title) = match record["id"].as_str() {
        Some(id) => (id, records::title(of, &record)),
        None => (typed, typed.to_owned()),
    };
    let wanted = console.query.filled("right").unwrap_or("read");
    let right: Right = serde_json::from_value(wanted.into()).map_err(|_| missing("right"))?;

    let deed = format!("{} {title}", words(wanted).to_lowercase());
    let card = |who: &str, mut explanation: Explanation| {
        for path in &mut explanation.paths {
            path.insert(0, Step::new("User", who));
            path.extend(explanation.allowed.then(|| Step::new("Record", &title)));
        }
        let may = if explanation.allowed { "may" } else { "may not" };
        Card::new(&format!("{who} {may} {deed}")).with(Block::Paths(explanation.paths))
    };

    let mut cards = Vec::new();
    let (logins, pager) = match console.query.filled("user") {
        Some(login) => (vec![login.to_owned()], Block::Nothing),
        None => {
            let field = "whoCan(type: String!, id: ID!, right: Right!, first: Int, after: String) \
                { totalCount nodes { username } pageInfo { hasNextPage endCursor } }";
            let constant = words(wanted).replace(' ', "_").to_uppercase();
            let after = console.query.filled("after");
            let which = json!({ "type": of.name, "id": id, "right": constant, "first": USERS_EXPLAINED, "after": after });
            let users = console.ask(field, which).await?;
            let total = count(users["totalCount"].as_u64().unwrap_or(0) as usize, "user");
            cards.push(Card::new("").with(Block::Text(format!("{total} may {deed}."))));
            let visitors = explain::of_visitors(console.require()?, of, id, right).await?;
            cards.extend(visitors.allowed.then(|| card("Anyone who is not signed in", visitors)));
            (
                items(&users).iter().map(|user| text(&user["username"])).collect(),
                console.pager(&users),
            )
        }
    };
    for login in &logins {
        let user = member(console, login).await?;
        let explanation = explain::explain(console, &user, &of.name, id, right).await;
        cards.push(card(&user.username, console.audited(ROLES_READ, login, explanation).await?));
    }
    cards.push(Card::new("").with(pager));
    Ok(cards)
}
