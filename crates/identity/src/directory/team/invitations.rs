//! Invitations into a team's account.

use chrono::{DateTime, TimeDelta, Utc};
use varco_core::{boxed, error::Result};
use varco_ids::InvitationId;
use varco_records::read::{Budget, Reader};
use varco_site::{model::CONTACT, value::Value};

use super::{Listing, PAGE_SIZE, Person, Team, id_cursor};
use crate::directory::invitations::{self, Details, Invitation, Kind, NewInvitation};

pub const DAYS_TO_ACCEPT: i64 = 14;
/// Not the contact's name: someone who may not read that can see the invitation.
const NAME_OF_MAILED: &str = "From the team page";

pub struct OpenInvitation {
    pub id: InvitationId,
    pub name: String,
    /// If it is for one contact, and the caller may read that.
    pub invitee: Option<Person>,
    pub roles: Vec<String>,
    pub expires_at: Option<DateTime<Utc>>,
    pub can_be_mailed: bool,
}

impl Team {
    /// Newest first.
    #[boxed]
    pub async fn open_invitations(&self, after: &str) -> Result<Listing<OpenInvitation>> {
        let context = &self.context;
        let after = id_cursor::<InvitationId>(after)?;
        let limit = PAGE_SIZE as u64 + 1;
        let mut open = invitations::open_into(context, self.company.id, after, limit).await?;
        let has_next = open.len() > PAGE_SIZE;
        open.truncate(PAGE_SIZE);
        let next = open.last().filter(|_| has_next).map(|last| last.row.id.to_string());

        let details = Details::of(&open);
        let counts = details.contact_counts(context).await?;
        let invitees = details.only_contacts(context).await?;
        let ids = Vec::from_iter(invitees.values().flatten().map(|id| Value::Id(id.0)));
        let reader = Reader { context, budget: &Budget::default() };
        let contacts = reader.by_ids(CONTACT, ids, &Person::picks()).await?;
        let shown = |invitation: Invitation| {
            let invitee = invitees.get(&invitation.row.id).and_then(|only| only.first());
            let contact = invitee.and_then(|id| contacts.get(&Value::Id(id.0)));
            OpenInvitation {
                id: invitation.row.id,
                invitee: contact.and_then(|record| Person::of(record)),
                roles: invitation.roles(),
                expires_at: invitation.row.expires_at,
                can_be_mailed: counts.contains_key(&invitation.row.id),
                name: invitation.row.name,
            }
        };
        Ok(Listing { items: open.into_iter().map(shown).collect(), next })
    }

    /// Makes an invitation and mails it. One that cannot be mailed is revoked.
    #[boxed]
    pub async fn invite(&self, colleague: &str, roles: &[String]) -> Result<()> {
        let contact = self.colleague(colleague).await?.person.id;
        let new = NewInvitation {
            kind: Kind::Single,
            contact_ids: vec![contact.to_string()],
            ..self.invitation(NAME_OF_MAILED, roles)
        };
        let (invitation, _) = invitations::create(&self.context, new).await?;
        let id = invitation.row.id.to_string();
        let sent = invitations::send(&self.context, std::slice::from_ref(&id)).await;
        if sent.is_err() {
            invitations::revoke(&self.context, &id).await?;
        }
        sent.map(drop)
    }

    /// For one person who is no contact of the account. Returns the link, which cannot be read again.
    #[boxed]
    pub async fn invite_by_link(&self, name: &str, roles: &[String]) -> Result<String> {
        let (_, code) = invitations::create(&self.context, self.invitation(name, roles)).await?;
        Ok(self.context.url(&format!("/auth/invitation?code={code}")))
    }

    fn invitation(&self, name: &str, roles: &[String]) -> NewInvitation {
        NewInvitation {
            name: name.to_owned(),
            kind: Kind::Group,
            contact_ids: Vec::new(),
            account_id: Some(self.company.id.to_string()),
            roles: roles.to_vec(),
            expires_at: Some(self.context.now() + TimeDelta::days(DAYS_TO_ACCEPT)),
            max_redemptions: Some(1),
            sender: None,
            inviting_contact_id: None,
            workflow: None,
            language: Some(self.context.language),
        }
    }
}
