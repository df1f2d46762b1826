//! An account as its representative sees it. Records are read as the caller, and each change is made
//! by the use case that GraphQL calls, which judges it again.

mod colleagues;
mod guests;
mod invitations;

use std::collections::BTreeSet;

use varco_core::{
    boxed,
    context::{Context, Gift},
    error::{Code, Error, Result},
};
use varco_ids::RecordId;
use varco_records::read::{Budget, Part, Pick, Reader, Record};
use varco_site::{
    access::{Member, Recipient},
    document::BindingSpec,
    model::{ACCOUNT, Column},
    roles::{Binding, Level},
    value::Value,
};

use super::accounts::Representative;

pub use colleagues::{Colleague, Person};
pub use guests::Guest;
pub use invitations::{DAYS_TO_ACCEPT, OpenInvitation};

const PAGE_SIZE: usize = 20;

/// An account that the caller represents.
pub struct Company {
    pub id: RecordId,
    /// None if it has none, or the caller may not read it.
    pub name: Option<String>,
}

/// One page of a list.
pub struct Listing<T> {
    pub items: Vec<T>,
    /// The cursor of the next page, if there is one.
    pub next: Option<String>,
}

/// Holding one shows that the caller represents the account.
pub struct Team {
    context: Context,
    company: Company,
    roles: Vec<String>,
}

#[boxed]
pub async fn is_representative(context: &Context) -> Result<bool> {
    Ok(!Representative::of(context, context).await?.accounts.is_empty())
}

/// In the order of their names. Refuses a caller who represents none.
#[boxed]
pub async fn companies(context: &Context) -> Result<Vec<Company>> {
    let accounts = Representative::of(context, context).await?.accounts;
    if accounts.is_empty() {
        return Err(not_theirs(context));
    }
    let mut companies = named(context, &accounts).await?;
    companies.sort_by_cached_key(|company| company.name.as_deref().map(str::to_lowercase));
    Ok(companies)
}

impl Team {
    /// The refusal is the same whether or not the account exists.
    #[boxed]
    pub async fn of(context: &Context, account: &str) -> Result<Self> {
        let representative = Representative::of(context, context).await?;
        let account = account.parse::<RecordId>().ok();
        let account = account.filter(|account| representative.accounts.contains(account));
        let company = named(context, account.as_slice()).await?.pop();
        Ok(Self {
            context: context.detached(),
            company: company.ok_or_else(|| not_theirs(context))?,
            roles: roles_to_give(context, representative.recipient(account)),
        })
    }

    pub fn company(&self) -> &Company {
        &self.company
    }

    /// Those that `mayAssign` lets the caller give here.
    pub fn roles(&self) -> &[String] {
        &self.roles
    }

    /// Those of [`Self::roles`] that were given to the user at one of `levels`. No other role is told.
    fn roles_of(&self, user: &Member, levels: &[Level]) -> Vec<String> {
        let is_held = |role: &&String| {
            user.bindings.iter().any(|held| held.role == **role && levels.contains(&held.level))
        };
        self.roles.iter().filter(is_held).cloned().collect()
    }

    fn level(&self) -> Level {
        Level::Account(self.company.id)
    }
}

fn roles_to_give(context: &Context, recipient: Recipient) -> Vec<String> {
    let site = context.site();
    let bindings = &context.caller.entitlements.bindings;
    let held = bindings.iter().filter_map(|held| site.roles.get(&held.role));
    let listed: BTreeSet<&String> = held.flat_map(|role| &role.may_assign).collect();
    let may_give = |role: &&String| {
        let gift = Gift { recipient, ..Gift::roles(site, [Binding::everywhere(role)]) };
        context.check_gift(&gift).is_ok()
    };
    listed.into_iter().filter(may_give).cloned().collect()
}

async fn named(context: &Context, accounts: &[RecordId]) -> Result<Vec<Company>> {
    let name = context.site().model[ACCOUNT].field("name");
    let picks = Vec::from_iter(name.map(|field| Pick::Cell(Column::Field(field.id))));
    let ids = Vec::from_iter(accounts.iter().map(|id| id.0));
    let found = Reader { context, budget: &Budget::default() }.by_ids(ACCOUNT, ids, &picks).await?;
    let company = |id: &RecordId| {
        let record = found.get(&Value::Id(id.0));
        Company { id: *id, name: record.and_then(|record| text(record, 0)) }
    };
    Ok(accounts.iter().map(company).collect())
}

/// None where the cell is empty or hidden.
fn text(record: &Record, index: usize) -> Option<String> {
    let Part::Value(value) = record.parts.get(index)? else { return None };
    value.as_text().map(str::trim).filter(|text| !text.is_empty()).map(str::to_owned)
}

fn binding_spec(role: &str, level: &Level) -> BindingSpec {
    let account = level.account().map(|account| account.to_string().into());
    BindingSpec { role: role.to_owned(), account, ..BindingSpec::default() }
}

/// An empty text is the start of the list.
fn id_cursor<Id: std::str::FromStr>(after: &str) -> Result<Option<Id>> {
    if after.is_empty() {
        return Ok(None);
    }
    after.parse().map(Some).map_err(|_| no_such_page())
}

fn not_theirs(context: &Context) -> Error {
    context.refusal("this page is for the company's representatives")
}

fn no_such_person() -> Error {
    Code::NotFound.error("there is no such person in this team")
}

fn no_such_page() -> Error {
    Error::invalid("after", "this list has no such page")
}
