//! Adds the seed's users and records where they are missing.

use std::collections::{BTreeMap, HashMap};

use uuid::Uuid;
use varco_core::{
    context::{AccessTransaction, Reason},
    error::{Code, Error, Result},
};
use varco_identity::{
    auth::passwords,
    directory::{bindings, registration, users},
};
use varco_ids::{RecordId, UserId};
use varco_records::{
    system::{self, Lock},
    tables::sequences,
};
use varco_site::{
    Path, Problem,
    document::{BindingSpec, SeedSpec, SeedUser},
    model::{ACCOUNT, CONTACT, Column, FieldDefault, TypeId, contact},
    names,
    predicate::Predicate,
    seed::{self, SeedRecord},
    unknown,
    value::{self, Value},
};

use crate::usernames;

#[derive(Default)]
pub struct Added {
    /// By the name of their type.
    pub records: BTreeMap<String, usize>,
    pub users: usize,
}

pub async fn add(transaction: &AccessTransaction, spec: &SeedSpec) -> Result<Added> {
    if *spec == SeedSpec::default() {
        return Ok(Added::default());
    }
    seed::check_users(transaction.site(), spec)?;
    let mut seeding = Seeding { transaction, records: HashMap::new(), users: BTreeMap::new() };
    let records = seeding.new_records(seed::records(transaction.site(), spec)?).await?;
    let owners = Vec::from_iter(records.iter().filter_map(|(_, it)| it.owner_username.clone()));
    let users = seeding.new_users(spec, owners).await?;

    // Every id is known by now, so the order does not matter.
    system::defer_links(Reason::SiteChange, transaction).await?;
    sequences::pass_seeded(transaction, records.iter().map(|(_, record)| record).collect()).await?;
    let mut added = Added::default();
    for (id, record) in &records {
        seeding.add_record(*id, record).await.map_err(located(&record.path))?;
        *added.records.entry(transaction.site().model[record.of].name.clone()).or_default() += 1;
    }
    for (id, username, user) in users {
        let path = Path::of(&["seed", "users", username]);
        seeding.add_user(id, username, user, &path).await.map_err(located(&path))?;
        added.users += 1;
    }
    Ok(added)
}

/// Gives a refusal its place in the file.
fn located(path: &Path) -> impl Fn(Error) -> Error {
    move |error| match (error.code, &error.field) {
        (Code::InvalidInput | Code::Conflict, field) if error.problems.0.is_empty() => {
            Problem::new(field.as_ref().map_or(path.clone(), |field| path.at(field)), error.message)
                .into()
        }
        _ => error,
    }
}

fn at(path: Path) -> impl FnOnce(String) -> Problem {
    |message| Problem::new(path, message)
}

struct Seeding<'a> {
    transaction: &'a AccessTransaction,
    /// Ids by type and key, of the seed's records whether old or new.
    records: HashMap<(TypeId, String), Uuid>,
    /// Those that the seed names.
    users: BTreeMap<String, UserId>,
}

impl Seeding<'_> {
    async fn new_records(&mut self, all: Vec<SeedRecord>) -> Result<Vec<(Uuid, SeedRecord)>> {
        for of in self.transaction.site().model.own_types() {
            let keys = Predicate::one_of(
                Column::Key,
                all.iter().filter(|record| record.of == of.id).map(|record| record.key.as_str()),
            );
            let stored = system::cells(
                Reason::SiteChange,
                self.transaction,
                of.id,
                &keys,
                Column::Key,
                Lock::None,
            )
            .await?;
            self.records.extend(stored.into_iter().map(|(id, key)| ((of.id, key.to_string()), id)));
        }
        let missing = all
            .into_iter()
            .filter(|record| !self.records.contains_key(&(record.of, record.key.clone())));
        let new: Vec<_> = missing.map(|record| (Uuid::now_v7(), record)).collect();
        self.records.extend(new.iter().map(|(id, record)| ((record.of, record.key.clone()), *id)));
        Ok(new)
    }

    async fn new_users<'s>(
        &mut self,
        spec: &'s SeedSpec,
        owners: Vec<String>,
    ) -> Result<Vec<(UserId, &'s str, &'s SeedUser)>> {
        let mut named = owners;
        named.extend(spec.users.keys().map(|username| names::fold(username)));
        self.users = usernames::ids(self.transaction, Some(named)).await?;
        let missing = spec
            .users
            .iter()
            .filter(|(username, _)| !self.users.contains_key(&names::fold(username)));
        let new: Vec<_> =
            missing.map(|(username, user)| (UserId::generate(), username.as_str(), user)).collect();
        self.users.extend(new.iter().map(|(id, username, _)| (names::fold(username), *id)));
        Ok(new)
    }

    /// In the seed, or else in the database.
    async fn record(&self, of: TypeId, key: &str, path: Path) -> Result<Uuid> {
        if !self.transaction.site().model[of].is_own() {
            return Err(Problem::new(path, "a seed cannot bind a role at a row of a source").into());
        }
        if let Some(id) = self.records.get(&(of, key.to_owned())) {
            return Ok(*id);
        }
        let stored = system::cells(
            Reason::SiteChange,
            self.transaction,
            of,
            &Predicate::equals(Column::Key, key),
            Column::Id,
            Lock::None,
        )
        .await?;
        let mut seeded: Vec<_> =
            self.records.keys().filter(|(seeded, _)| *seeded == of).map(|(_, key)| key).collect();
        seeded.sort();
        let what = format!("{} key", self.transaction.site().model[of].name);
        Ok(stored
            .into_keys()
            .next()
            .ok_or_else(|| Problem::new(path, unknown(&what, key, seeded)))?)
    }

    async fn add_record(&self, id: Uuid, record: &SeedRecord) -> Result<()> {
        let of = &self.transaction.site().model[record.of];
        if let Some(field) = record.missing(of).next() {
            return Err(Error::invalid(field, format!("`{field}` is required")));
        }
        let mut cells = system::blank(self.transaction, of);
        cells.retain(|column, _| match column {
            Column::Field(field) => of[*field].default == Some(FieldDefault::Now),
            _ => true,
        });
        cells.extend(
            record
                .cells
                .iter()
                .cloned()
                .chain([(Column::Id, id.into()), (Column::Key, record.key.as_str().into())]),
        );
        for (link, key) in &record.links {
            let model = &self.transaction.site().model;
            if model.crosses(*link) {
                let named = Predicate::equals(Column::Id, key.as_str());
                if !system::any(Reason::SiteChange, self.transaction, link.to, &named).await? {
                    let message =
                        format!("there is no {} with the id `{key:.100}`", model[link.to].name);
                    return Err(Error::invalid(&of[link.field].name, message));
                }
                cells.insert(Column::Field(link.field), key.as_str().into());
                continue;
            }
            let target = self.record(link.to, key, record.path.at(&of[link.field].name)).await?;
            let first = || link.redirected(None, target);
            if let Value::Members(members) =
                cells.entry(Column::Field(link.field)).or_insert_with(first)
            {
                members.add.insert(target);
            }
        }
        if let Some(username) = &record.owner_username {
            let Some(owner) = self.users.get(username) else {
                let all = usernames::ids(self.transaction, None).await?;
                let known = all.keys().chain(self.users.keys());
                return Err(Error::invalid("owner", unknown("user", username, known)));
            };
            cells.insert(Column::OwnerUser, owner.0.into());
        }
        for field in of.fields.iter().filter(|field| field.unique) {
            let column = Column::Field(field.id);
            let Some(value) = cells.get(&column) else { continue };
            if system::any(
                Reason::SiteChange,
                self.transaction,
                of.id,
                &Predicate::equals(column, value.clone()),
            )
            .await?
            {
                return Err(Error::invalid(
                    &field.name,
                    "it must be unique, and that value is in use",
                ));
            }
        }
        system::check_unique_together(Reason::SiteChange, self.transaction, of, id, &cells).await?;
        system::insert(Reason::SiteChange, self.transaction, of.id, &cells).await.map(drop)
    }

    async fn add_user(
        &self,
        id: UserId,
        username: &str,
        spec: &SeedUser,
        path: &Path,
    ) -> Result<()> {
        let transaction = self.transaction;
        let site = self.transaction.site();
        let given =
            spec.email.as_deref().map(value::email).transpose().map_err(at(path.at("email")))?;
        let given = given.as_deref();
        let contact = match &spec.contact {
            Some(key) => {
                RecordId(self.record(CONTACT, &key.to_string(), path.at("contact")).await?)
            }
            None => registration::create_contact(transaction, [(contact::EMAIL, given)]).await?,
        };
        let of_contact = system::cell(
            Reason::SiteChange,
            transaction,
            CONTACT,
            contact.0,
            Column::Field(contact::EMAIL),
            Lock::None,
        )
        .await?;

        let mut user = users::blank(transaction, username, contact);
        user.email = given.or(of_contact.as_ref().and_then(Value::as_text)).map(names::fold);
        user.id = id;
        user.active = spec.active;
        user.email_confirmed = user.email.is_some();
        user.position = spec.position.clone();
        if let Some(password) = &spec.password {
            user.password_hash = Some(passwords::hash_new(transaction, &password.0).await?);
        }
        users::insert(transaction, &user).await?;

        for (index, role) in spec.roles.iter().enumerate() {
            let path = path.at("roles").at(index);
            let record = match role.record.as_ref().map(|record| record.split_once('/')) {
                None => None,
                Some(None) => {
                    return Err(Problem::new(path, "a record is written `Type/key` here").into());
                }
                Some(Some((type_name, key))) => {
                    let of = site.model.find(type_name).map_err(at(path.clone()))?;
                    Some(format!("{type_name}/{}", self.record(of.id, key, path.clone()).await?))
                }
            };
            let account = match &role.account {
                Some(key) => Some(
                    self.record(ACCOUNT, &key.to_string(), path.clone()).await?.to_string().into(),
                ),
                None => None,
            };
            bindings::insert(
                transaction,
                id,
                &site
                    .binding(&BindingSpec { record, account, ..role.clone() })
                    .map_err(at(path))?,
            )
            .await?;
        }
        Ok(())
    }
}
