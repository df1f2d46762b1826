//! What one provider may see and change: the rows that it has sent, of users who are still its own.

use std::collections::HashMap;

use chrono::{DateTime, SecondsFormat, Utc};
use entity::{
    scim_user::{Column, Entity, Model},
    user,
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, Select};
use serde_json::{Value, json};
use uuid::Uuid;
use varco_core::{
    audit::Event,
    context::{Context, Tables},
    database::IDS_PER_STATEMENT,
    error::{Code, Error, Result},
};
use varco_ids::UserId;
use varco_site::document::ProviderSpec;

use super::{Kind, base_url, protocol::Attributes, user_rows};
use crate::auth::external::customers;

pub(super) struct Scope<'a> {
    pub context: &'a Context,
    pub provider: &'a str,
    pub spec: &'a ProviderSpec,
}

pub(super) struct Provisioned {
    pub row: Model,
    pub user: user::Model,
}

impl<'a> Scope<'a> {
    /// None unless the provider is switched on, and has `scim`.
    pub fn of(context: &'a Context, provider: &'a str) -> Option<Self> {
        let spec = context.site().document.providers.get(provider)?;
        (spec.enabled && spec.scim.is_some()).then_some(Self { context, provider, spec })
    }

    pub fn live_rows(&self) -> Select<Entity> {
        user_rows(self.context, self.provider).filter(Column::Deleted.eq(false))
    }

    /// Without those who have left a customer's account, or become staff.
    pub async fn own_users(&self, ids: &[UserId]) -> Result<HashMap<UserId, user::Model>> {
        let mut ids = ids.to_vec();
        if let Some(account) = &self.spec.account {
            let own = customers::users_of(self.context, account, Some(&ids)).await?;
            ids.retain(|id| own.contains(id));
        }
        let users = user::Entity::find().filter(user::Column::Id.is_in(ids));
        Ok(users.all(&self.context.db()).await?.into_iter().map(|user| (user.id, user)).collect())
    }

    /// Takes a statement's worth of rows at most.
    pub async fn own(&self, rows: Vec<Model>) -> Result<Vec<Provisioned>> {
        let mut users = self.own_users(&Vec::from_iter(rows.iter().map(|row| row.user_id))).await?;
        let with_user = |row: Model| Some(Provisioned { user: users.remove(&row.user_id)?, row });
        Ok(rows.into_iter().filter_map(with_user).collect())
    }

    pub async fn users(&self, ids: &[Uuid]) -> Result<Vec<Provisioned>> {
        let mut found = Vec::new();
        for ids in ids.chunks(IDS_PER_STATEMENT) {
            let rows = self.live_rows().filter(Column::Id.is_in(ids.to_vec()));
            found.extend(self.own(rows.all(&self.context.db()).await?).await?);
        }
        Ok(found)
    }

    pub async fn user(&self, id: Uuid) -> Result<Provisioned> {
        self.users(&[id]).await?.pop().ok_or_else(|| Kind::User.missing())
    }

    pub fn check_room(&self, kind: Kind, stored: u64) -> Result<()> {
        let limit = self.context.app.limits.max_scim_resources;
        if stored < limit as u64 {
            return Ok(());
        }
        let noun = kind.name().to_lowercase();
        Err(Code::Forbidden
            .error(format!("the limit of {limit} {noun}s for one provider is reached")))
    }

    pub fn location(&self, kind: Kind, id: Uuid) -> String {
        format!("{}/{}/{id}", base_url(self.context, self.provider), kind.endpoint())
    }

    /// `times` are those of its creation and its last change.
    pub fn render(
        &self,
        kind: Kind,
        id: Uuid,
        times: [DateTime<Utc>; 2],
        attributes: Attributes,
    ) -> Value {
        let [created, modified] =
            times.map(|time| time.to_rfc3339_opts(SecondsFormat::Millis, true));
        let mut resource = Attributes::new();
        resource.insert("schemas".to_owned(), json!([kind.schema()]));
        resource.insert("id".to_owned(), id.to_string().into());
        resource.extend(attributes);
        let meta = json!({
            "resourceType": kind.name(),
            "created": created,
            "lastModified": modified,
            "location": self.location(kind, id),
        });
        resource.insert("meta".to_owned(), meta);
        resource.into()
    }

    pub fn event(&self, action: &str, target: &str) -> Event {
        event(self.provider, action, target)
    }

    pub fn change(
        &self,
        action: &str,
        target: &str,
        before: &Attributes,
        after: &Attributes,
    ) -> Event {
        let names = after.keys().chain(before.keys().filter(|name| !after.contains_key(*name)));
        names.fold(self.event(action, target), |event, name| {
            event.changing(name, before.get(name).cloned(), after.get(name).cloned())
        })
    }
}

/// No username has a capital, so none can pass for a provider.
pub(super) fn event(provider: &str, action: &str, target: &str) -> Event {
    Event::new(action, target).by(&format!("SCIM/{provider}"))
}

pub(super) fn stored(attributes: &str) -> Result<Attributes> {
    serde_json::from_str(attributes).map_err(Error::internal)
}
