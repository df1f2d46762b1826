//! Takes a decision apart into pieces that can each be asked of the database and put into words.

use std::sync::Arc;

use varco_ids::RecordId;

use super::{Grant, Policy};
use crate::{
    document::Right,
    model::{Column, TypeId},
    organisation::UserSet,
    predicate::Predicate,
    roles::{Permission, Reach},
};

/// A permission on the type asked about, with or without the right asked about.
pub struct Candidate<'a> {
    pub grant: Grant<'a>,
    pub has_right: bool,
    /// The scope holds exactly if one of these does.
    pub ways: Vec<Way>,
    /// What to say if none does.
    pub otherwise: String,
}

/// One way into a scope.
pub struct Way {
    pub predicate: Predicate,
    pub wording: String,
}

impl<'a> Policy<'a> {
    pub fn candidates(&self, on: TypeId, right: Right) -> Vec<Candidate<'a>> {
        let candidate = |grant: Grant<'a>| Candidate {
            has_right: grant.permission.rights.contains(&right),
            ways: self.ways(grant.permission, right, &grant.accounts),
            otherwise: self.out_of_scope(grant.permission, right, &grant.accounts),
            grant,
        };
        self.permissions(on, right, |_| true).into_iter().map(candidate).collect()
    }

    fn ways(&self, permission: &Permission, right: Right, accounts: &[RecordId]) -> Vec<Way> {
        let scope = self.scope(permission, right, accounts);
        let on = &self.site.model[permission.on];
        let wording = match &permission.reach {
            _ if scope == Predicate::Never => return Vec::new(),
            Reach::Global => format!("the scope takes in every {}", on.name),
            Reach::Own => "it is the user's own contact".to_owned(),
            Reach::Contact(_) => "it leads to the user's contact".to_owned(),
            Reach::Account(None) => format!("it is {}", which_account(accounts)),
            Reach::Account(Some(_)) => format!("it leads to {}", which_account(accounts)),
            Reach::Shared if scope == Predicate::Always => {
                format!("the sharing level of {} is `{}`", on.name, on.sharing)
            }
            Reach::Shared => return self.shared_ways(permission.on, right),
            Reach::Parent { via, via_name, parent } => {
                let parent_type = &self.site.model[parent.on].name;
                let step = |way: Way| Way {
                    predicate: Predicate::through(*via, way.predicate.and(parent.filter.clone())),
                    wording: format!(
                        "`{via_name}` leads to {parent_type} ({}), where {}",
                        parent.wording, way.wording
                    ),
                };
                return self.ways(parent, right, accounts).into_iter().map(step).collect();
            }
        };
        vec![Way { predicate: scope, wording }]
    }

    fn shared_ways(&self, on: TypeId, right: Right) -> Vec<Way> {
        let mut ways = vec![Way {
            predicate: Predicate::OwnedByMe,
            wording: "the user is the owner".to_owned(),
        }];
        ways.extend(self.entitlements.groups.iter().map(|group| Way {
            predicate: Predicate::equals(Column::OwnerGroup, group.as_str()),
            wording: format!("owner is the group {group}, which the user is in"),
        }));
        if let Some(position) = &self.entitlements.position {
            ways.extend(self.site.organisation.below(position).positions.iter().map(|below| Way {
                predicate: Predicate::owned_by(Arc::new(UserSet {
                    positions: [below.clone()].into(),
                    ..UserSet::default()
                })),
                wording: format!("owner is in {below}, below {position}"),
            }));
        }
        ways.extend(self.shares(on, right.level()).map(|(rule, share)| Way {
            predicate: share.records.clone(),
            wording: match &share.via_name {
                None => format!("the rule \"{}\" shares it", rule.name),
                Some(via) => format!("the rule \"{}\" shares what `{via}` leads to", rule.name),
            },
        }));
        ways
    }

    fn out_of_scope(&self, permission: &Permission, right: Right, accounts: &[RecordId]) -> String {
        let on = &self.site.model[permission.on];
        match &permission.reach {
            Reach::Global => format!("the type {} is disabled", on.name),
            Reach::Own => "it is not the user's own contact".to_owned(),
            Reach::Contact(_) => "it does not lead to the user's contact".to_owned(),
            Reach::Account(None) => format!("it is not {}", which_account(accounts)),
            Reach::Account(Some(_)) => format!("it does not lead to {}", which_account(accounts)),
            Reach::Shared => format!(
                "the sharing level of {} is `{}` where `{}` is needed; its owner is not the user, a group of theirs or \
                 anyone below them; and no rule shares it at that level",
                on.name,
                on.sharing,
                right.level()
            ),
            Reach::Parent { via_name, parent, .. } => format!(
                "`{via_name}` leads to no {} that the parent permission ({}) covers",
                self.site.model[parent.on].name, parent.wording
            ),
        }
    }
}

fn which_account(accounts: &[RecordId]) -> &'static str {
    if accounts.is_empty() { "the user's account" } else { "an account that the role is bound for" }
}
