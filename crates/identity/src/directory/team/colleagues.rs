//! The contacts of a team's account, and the roles of those who have a user.

use entity::user;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use varco_core::{
    boxed,
    context::{self, Tables},
    error::{Blame, Error, Result},
};
use varco_ids::RecordId;
use varco_records::read::{Budget, Direction, ListQuery, Order, Pick, Reader, Record, Term, Wants};
use varco_site::{
    document::FieldType,
    model::{CONTACT, Column, FieldId, Relation, contact},
    predicate::{Comparison, Predicate},
    roles::Level,
    value::Value,
};

use super::{Listing, PAGE_SIZE, Team, binding_spec, no_such_page, no_such_person, text};
use crate::directory::{bindings, users};

const FIELDS: [FieldId; 3] = [contact::FIRST_NAME, contact::LAST_NAME, contact::EMAIL];
const MAX_SEARCH_CHARACTERS: usize = 100;

/// A contact, as far as the caller may read it.
pub struct Person {
    pub id: RecordId,
    pub name: Option<String>,
    pub email: Option<String>,
}

pub struct Colleague {
    pub person: Person,
    /// Those that the caller may take. None if the contact has no user.
    pub roles: Option<Vec<String>>,
}

impl Person {
    pub(super) fn picks() -> Vec<Pick> {
        FIELDS.into_iter().map(|field| Pick::Cell(Column::Field(field))).collect()
    }

    pub(super) fn of(record: &Record) -> Option<Self> {
        let names = Vec::from_iter([text(record, 0), text(record, 1)].into_iter().flatten());
        Some(Self {
            id: RecordId(record.id.as_id()?),
            name: (!names.is_empty()).then(|| names.join(" ")),
            email: text(record, 2),
        })
    }
}

impl Team {
    /// By first name, last name and address. One of those must contain each word of `search`.
    #[boxed]
    pub async fn colleagues(&self, search: &str, after: &str) -> Result<Listing<Colleague>> {
        let context = &self.context;
        let model = &context.site().model;
        let order = Order::new(FIELDS.map(|field| Term {
            path: Vec::new(),
            column: Column::Field(field),
            direction: Direction::Ascending,
        }));
        let after = match after {
            "" => None,
            cursor => {
                Some(order.place(model, &model[CONTACT], cursor).map_err(|_| no_such_page())?)
            }
        };
        let filter = self.in_account().and(containing(search)?);
        let query = ListQuery {
            order,
            after,
            wants: Wants { cursors: true, has_next: true, ..Wants::default() },
            ..ListQuery::first(PAGE_SIZE, filter, Person::picks())
        };
        let page = Reader { context, budget: &Budget::default() }.list(CONTACT, &query).await?;
        let next = page.cursors.last().filter(|_| page.has_next).cloned();
        Ok(Listing { items: self.with_roles(&page.records).await?, next })
    }

    /// A contact that is hidden, or of another account, is not told from none at all.
    #[boxed]
    pub async fn colleague(&self, id: &str) -> Result<Colleague> {
        let id = id.parse::<RecordId>().map_err(|_| no_such_person())?;
        let filter = self.in_account().and(Predicate::equals(Column::Id, id.0));
        let reader = Reader { context: &self.context, budget: &Budget::default() };
        let records = reader.all(CONTACT, &filter, &Person::picks()).await?;
        self.with_roles(&records).await?.pop().ok_or_else(no_such_person)
    }

    #[boxed]
    pub async fn give(&self, colleague: &str, role: &str) -> Result<()> {
        let user = self.user_of(colleague).await?;
        let spec = binding_spec(role, &Level::Environment);
        bindings::assign(&self.context, &user.username, &spec).await.map(drop)
    }

    /// Takes the role as it is usually held, and as it is held for this account.
    #[boxed]
    pub async fn take(&self, colleague: &str, role: &str) -> Result<()> {
        let user = self.user_of(colleague).await?;
        let held = context::member(&self.context, user.id).await?.bindings;
        let mut levels = Vec::from(self.levels());
        levels.retain(|level| held.iter().any(|held| held.role == role && held.level == *level));
        // The use case then refuses a role that is not the caller's to take, or is held in another way.
        if levels.is_empty() {
            levels.push(Level::Environment);
        }
        for level in levels {
            bindings::unassign(&self.context, &user.username, &binding_spec(role, &level)).await?;
        }
        Ok(())
    }

    /// Where a colleague can hold a role that the caller may take.
    fn levels(&self) -> [Level; 2] {
        [Level::Environment, self.level()]
    }

    async fn user_of(&self, colleague: &str) -> Result<user::Model> {
        let contact = self.colleague(colleague).await?.person.id;
        users::by_contact(&self.context, contact).await?.ok_or_else(no_such_person)
    }

    /// Through the link, so that it holds only where the caller can see that it does.
    fn in_account(&self) -> Predicate {
        let account = Predicate::equals(Column::Id, self.company.id.0);
        Predicate::through(Relation::Link(contact::ACCOUNT), account)
    }

    async fn with_roles(&self, contacts: &[Record]) -> Result<Vec<Colleague>> {
        let context = &self.context;
        let people = Vec::from_iter(contacts.iter().filter_map(Person::of));
        let contact_ids = Vec::from_iter(people.iter().map(|person| person.id));
        let users = user::Entity::find()
            .filter(user::Column::EnvironmentId.eq(context.environment.id))
            .filter(user::Column::ContactId.is_in(contact_ids))
            .all(&context.db())
            .await?;
        let user_ids = Vec::from_iter(users.iter().map(|user| user.id));
        let members = context::members(context, Some(user_ids.as_slice())).await?;

        let levels = self.levels();
        let colleague = |person: Person| {
            let member = members.iter().find(|member| member.contact_id == person.id);
            Colleague { roles: member.map(|member| self.roles_of(member, &levels)), person }
        };
        Ok(people.into_iter().map(colleague).collect())
    }
}

fn containing(search: &str) -> Result<Predicate> {
    if search.chars().count() > MAX_SEARCH_CHARACTERS {
        return Err(Error::invalid(
            "search",
            format!("the limit is {MAX_SEARCH_CHARACTERS} characters"),
        ));
    }
    Value::parse(FieldType::Text, &search.into()).blame("search")?;
    let has_word = |word: &str| {
        Predicate::any(FIELDS.map(|field| {
            Predicate::Compare(Column::Field(field), Comparison::Contains(word.to_owned()))
        }))
    };
    Ok(Predicate::all(search.split_whitespace().map(has_word)))
}
