//! Why a user may or may not do something to a record, and who may.

use std::sync::Arc;

use varco_core::{
    boxed,
    context::{Caller, Context, Identity, Reason},
    error::{Blame, Error, Result},
    permit::{Permit, RolesRead},
};
use varco_ids::UserId;
use varco_site::{
    Site,
    access::{Candidate, Entitlements, Grant, Member, Policy, Way},
    actions::ROLES_READ,
    document::Right,
    model::{Column, RecordType},
    predicate::Predicate,
    roles::Permission,
    value::Value,
};

use crate::{
    compile::{Compiler, Me, Row},
    facts::{self, Subject},
    many_users::{Condition, Memo, Roster, Survey, User},
    not_found,
};

const MOST_NEAR_MISSES: usize = 10;

pub struct Explanation {
    pub allowed: bool,
    pub reasons: Vec<String>,
    /// The same reasons, each as the steps from the user to the record.
    pub paths: Vec<Vec<Step>>,
}

pub struct Step {
    pub kind: &'static str,
    pub wording: String,
    /// False where the way ends.
    pub holds: bool,
}

impl Step {
    pub fn new(kind: &'static str, wording: impl Into<String>) -> Self {
        Self { kind, wording: wording.into(), holds: true }
    }

    fn stop(wording: impl Into<String>) -> Self {
        Self { kind: "Stops here", wording: wording.into(), holds: false }
    }
}

/// How much the reasons may tell.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Full,
    /// Nothing that depends on what is hidden from the user.
    WhatTheUserSees,
}

type Ground = (String, Vec<Step>);

/// A holder of `roles.read` may ask about anyone; others, about themselves and a record that they can read.
#[boxed]
pub async fn explain(
    context: &Context,
    user: &Member,
    type_name: &str,
    id: &str,
    right: Right,
) -> Result<Explanation> {
    if !context.is_user(user.id) {
        context.check_action(ROLES_READ)?;
    }
    let site = context.site();
    let in_full = context.can(ROLES_READ);
    let of = site.model.find_enabled(type_name).blame("type")?;
    let known =
        if in_full { Predicate::Always } else { context.policy().allows(of.id, Right::Read) };
    let id = find(context, of, id, known).await?;
    let detail = if in_full { Detail::Full } else { Detail::WhatTheUserSees };

    let entitlements = if context.is_user(user.id) {
        context.caller.entitlements.clone()
    } else {
        Entitlements::of(site, user)
    };
    why(context, Some(user), &entitlements, (of, &id), right, detail).await
}

/// The same for anyone who is not signed in.
#[boxed]
pub async fn of_visitors(
    permit: Permit<'_, RolesRead>,
    of: &RecordType,
    id: &str,
    right: Right,
) -> Result<Explanation> {
    let context = permit.context();
    let id = find(context, of, id, Predicate::Always).await?;
    why(context, None, &Entitlements::anonymous(context.site()), (of, &id), right, Detail::Full)
        .await
}

#[boxed]
pub async fn why(
    context: &Context,
    user: Option<&Member>,
    entitlements: &Entitlements,
    (of, id): (&RecordType, &Value),
    right: Right,
    detail: Detail,
) -> Result<Explanation> {
    let in_full = detail == Detail::Full;
    let policy = Policy { site: context.site(), entitlements };
    let inquiry = Inquiry { context, me: Me::of(user), policy, of, id, right, in_full };
    let allowed = inquiry.ask(&[policy.allows(of.id, right)]).await? == [true];
    let mut reasons =
        if allowed { inquiry.grounds().await? } else { inquiry.near_misses().await? };
    if reasons.is_empty() {
        let reason = match user.filter(|user| !user.active) {
            Some(user) => format!("{} is inactive, and so has no rights.", user.username),
            None => format!("None of the user's roles has a permission on {}.", of.name),
        };
        reasons.push((reason.clone(), vec![Step::stop(reason)]));
    }
    let (reasons, paths) = reasons.into_iter().unzip();
    Ok(Explanation { allowed, reasons, paths })
}

/// For reading `of` as `user` does. The caller must be able to read every such record, so that the
/// answer names none that is hidden from them; they must still be shown no cell that is.
pub fn viewpoint(
    reason: Reason,
    permit: Permit<'_, RolesRead>,
    user: Member,
    of: &RecordType,
) -> Result<Context> {
    let context = permit.context();
    if context.policy().read_access(of.id).rows() != Predicate::Always {
        let refusal = format!("seeing {} as another user needs `read` on all of them", of.plural);
        return Err(context.refusal(refusal));
    }
    reason.log();
    let identity = Identity::StandIn { user: user.id, mobile: false };
    let entitlements = Entitlements::of(context.site(), &user);
    // The read is the caller's, and must not enter the trail as the user's.
    let member = Some(Member { tracked: false, ..user });
    Ok(context.with_caller(Arc::new(Caller { identity, member, entitlements })))
}

struct Inquiry<'a> {
    context: &'a Context,
    me: Me,
    policy: Policy<'a>,
    of: &'a RecordType,
    id: &'a Value,
    right: Right,
    /// Without it, the reasons must not depend on anything that is hidden from the user.
    in_full: bool,
}

impl Inquiry<'_> {
    async fn ask(&self, predicates: &[Predicate]) -> Result<Vec<bool>> {
        facts::hold_for(self.context, self.me, self.of.id, self.id.into(), predicates).await
    }

    /// Each permission that allows it, with one of its ways.
    async fn grounds(&self) -> Result<Vec<Ground>> {
        let policy = self.policy;
        let right = self.right;
        let mut candidates = policy.candidates(self.of.id, right);
        candidates.retain(|each| each.has_right && each.grant.gives(right) != Predicate::Never);
        // Where there is only one way, the decision has already told which.
        let open = self.in_full || matches!(&candidates[..], [only] if only.ways.len() == 1);

        let mut grounds = Vec::new();
        for candidate in &candidates {
            let Grant { bound, permission, .. } = &candidate.grant;
            let covers = |way: &Way| {
                let covers =
                    bound.clone().and(way.predicate.clone()).and(permission.condition(right));
                if open { covers } else { policy.evidently_holds(self.of.id, &covers) }
            };
            let holding = self.ask(&Vec::from_iter(candidate.ways.iter().map(covers))).await?;
            if let Some((way, _)) = candidate.ways.iter().zip(holding).find(|(_, holds)| *holds) {
                let (name, mut path) = describe(policy, candidate);
                path.push(Step::new("Because", &way.wording));
                let mut reason = format!("{name} gives `{right}`: {}.", way.wording);
                if let Some(check) = self.check_of(permission) {
                    reason.push_str(&format!(" It allows only writes after which {check}."));
                    path.push(Step::new("Provided that", format!("afterwards {check}")));
                }
                grounds.push((reason, path));
            }
        }
        if grounds.is_empty() {
            grounds.extend(candidates.iter().map(|candidate| {
                let (name, path) = describe(policy, candidate);
                let hidden = "that depends on values hidden from the user";
                (format!("{name} may give `{right}`: {hidden}."), path)
            }));
        }
        Ok(grounds)
    }

    /// What a write through the permission must still pass. A check may speak of hidden fields.
    fn check_of(&self, permission: &Permission) -> Option<String> {
        if permission.check.is_none() || !self.right.is_checked() {
            return None;
        }
        let wording = "the record matches its `check`";
        Some(if self.in_full {
            format!("{wording}, {}", permission.check.wording)
        } else {
            wording.to_owned()
        })
    }

    /// The permissions that lack least.
    async fn near_misses(&self) -> Result<Vec<Ground>> {
        let mut misses = Vec::new();
        for candidate in self.policy.candidates(self.of.id, self.right) {
            misses.push((describe(self.policy, &candidate), self.lacks(&candidate).await?));
        }
        misses.sort_by_key(|(_, lacks)| lacks.len());
        let nearest = misses.into_iter().take(MOST_NEAR_MISSES);
        let reason = |((name, mut path), lacks): (Ground, Vec<String>)| {
            path.extend(lacks.iter().map(Step::stop));
            (format!("{name} falls short: {}.", lacks.join("; and ")), path)
        };
        Ok(nearest.map(reason).collect())
    }

    async fn lacks(&self, candidate: &Candidate<'_>) -> Result<Vec<String>> {
        if self.policy.is_barred(self.right) {
            return Ok(vec!["this access key is read-only".to_owned()]);
        }
        let lacks_right =
            (!candidate.has_right).then(|| format!("it lacks the right `{}`", self.right));
        if !self.in_full {
            let uncovered = match self.right {
                Right::Create => "its scope, its `where` or its `check` leaves this record out",
                _ => "its scope or its `where` leaves this record out",
            };
            return Ok(vec![lacks_right.unwrap_or_else(|| uncovered.to_owned())]);
        }
        let Grant { bound, scope, permission, .. } = &candidate.grant;
        let check = match self.right {
            Right::Create => &permission.check.predicate,
            _ => &Predicate::Always,
        };
        let holding =
            self.ask(&[bound, scope, &permission.filter, check].map(Clone::clone)).await?;
        let wordings = [
            "the role is bound only at another workspace or record",
            &candidate.otherwise,
            "the record does not match its `where`",
            "the record does not match its `check`",
        ];
        let failing = wordings.into_iter().zip(holding).filter(|(_, holds)| !holds);
        Ok(lacks_right.into_iter().chain(failing.map(|(wording, _)| wording.to_owned())).collect())
    }
}

/// The permission, its role, and how the user comes to have that role.
fn describe(Policy { site, entitlements }: Policy, candidate: &Candidate) -> Ground {
    let role = candidate.grant.role;
    let permission = candidate.grant.permission;
    let holds_it = |name: &&String| {
        site.group(name).is_ok_and(|group| group.holds.iter().any(|held| held.role == role.name))
    };
    let how = match (role.default, entitlements.groups.iter().find(holds_it)) {
        _ if !candidate.grant.accounts.is_empty() => " (bound for an account)".to_owned(),
        (Some(kind), _) => format!(" (the default for {kind} callers)"),
        _ if entitlements.position.as_ref() == Some(&role.name) => {
            " (the user's position)".to_owned()
        }
        (None, Some(group)) => format!(" (held through the group {group})"),
        (None, None) => String::new(),
    };
    let profile = permission
        .profile
        .as_ref()
        .map(|profile| format!(", profile \"{profile}\""))
        .unwrap_or_default();
    let given = format!("{} with {}", site.model[permission.on].name, permission.wording);
    let mut path = vec![Step::new("Role", format!("{}{how}", role.name))];
    path.extend(permission.profile.iter().map(|name| Step::new("Profile", name)));
    path.push(Step::new("Permission", &given));
    (format!("Role \"{}\"{how}{profile}, permission on {given},", role.name), path)
}

async fn find(context: &Context, of: &RecordType, id: &str, known: Predicate) -> Result<Value> {
    match Value::parse(of.kind(Column::Id), &id.into()) {
        Ok(id) if facts::holds(context, of.id, Subject::from(&id), known).await? => Ok(id),
        _ => Err(not_found(of)),
    }
}

/// Each with their name, in the order of those. It takes a statement for each distinct predicate,
/// however many users share it.
#[boxed]
pub async fn who_can(
    permit: Permit<'_, RolesRead>,
    type_name: &str,
    id: &str,
    right: Right,
) -> Result<Vec<(String, UserId)>> {
    let context = permit.context();
    let site = context.site();
    let of = site.model.find_enabled(type_name).blame("type")?;
    let id = find(context, of, id, Predicate::Always).await?;

    let roster = Roster::read(context, &[site], None).await?;
    let compiler = Compiler { me: Me::Nobody, ..Compiler::new(context) };
    let table = compiler.source(&Row::new(of.id, "t"));
    let mut allowed = Vec::new();
    for (predicate, users) in by_predicate(&roster, site, of, right) {
        let predicate = Predicate::equals(Column::Id, id.clone()).and(predicate);
        let mut survey = Survey::new(compiler.sql_on(of.id), table.clone(), &roster.stand_ins);
        let formula = survey.formula(&Condition { compiler, of: of.id, predicate });
        let formulas = [formula.ok_or_else(|| Error::internal("a scope cannot be split"))?];
        for (counts, users) in
            survey.count(context, &formulas, &users, &mut Memo::default()).await?
        {
            if counts != [0] {
                allowed.extend(users.into_iter().map(|user| (user.username.clone(), user.id)));
            }
        }
    }
    allowed.sort_unstable();
    Ok(allowed)
}

/// Leaves out those who have the right on no record.
fn by_predicate<'a>(
    roster: &'a Roster,
    site: &Site,
    of: &RecordType,
    right: Right,
) -> Vec<(Predicate, Vec<&'a User>)> {
    let mut found: Vec<(Predicate, Vec<&'a User>)> = Vec::new();
    for (member, users) in &roster.kinds {
        let entitlements = &Entitlements::of(site, member);
        let predicate = Policy { site, entitlements }.allows(of.id, right);
        match found.iter().position(|(known, _)| *known == predicate) {
            Some(place) => found[place].1.extend(users),
            None if predicate == Predicate::Never => {}
            None => found.push((predicate, users.iter().collect())),
        }
    }
    found
}
