//! Why a user may or may not do something to a record, and who may.

use std::collections::HashMap;

use entity::UserId;
use sea_orm::ConnectionTrait;
use uuid::Uuid;

use super::{
    compile::{Compiler, Me, Row},
    facts::{self, Subject},
    not_found,
};
use crate::{
    access::{Candidate, Member, Policy, Standing},
    context::{self, Context},
    error::{Blame, Result},
    site::{Site, actions::ROLES_READ, document::Right, model::RecordType, predicate::Predicate},
};

const MOST_NEAR_MISSES: usize = 10;

pub struct Explanation {
    pub allowed: bool,
    pub reasons: Vec<String>,
}

/// A holder of `roles.read` may ask about anyone; others, about themselves and a record that they can read.
pub async fn explain(
    context: &Context,
    user: &Member,
    type_name: &str,
    id: &str,
    right: Right,
) -> Result<Explanation> {
    if !context.is_user(user.id) {
        context.require(ROLES_READ)?;
    }
    let (site, in_full) = (context.site(), context.can(ROLES_READ));
    let of = site.model.find_enabled(type_name).blame("type")?;
    let known =
        if in_full { Predicate::Always } else { context.policy().allows(of.id, Right::Read) };
    let id = find(context, of, id, known).await?;

    let standing = if context.is_user(user.id) {
        context.caller.standing.clone()
    } else {
        Standing::of(site, user)
    };
    why(context, Some(user), &standing, (of, id), right, in_full).await
}

pub(crate) async fn why(
    context: &Context,
    user: Option<&Member>,
    standing: &Standing,
    (of, id): (&RecordType, Uuid),
    right: Right,
    in_full: bool,
) -> Result<Explanation> {
    let (site, me) = (context.site(), Me::of(user));
    let policy = Policy { site, standing };
    let ask = |predicates: Vec<Predicate>| async move {
        facts::hold_for(context, me, of.id, Subject::Stored(id), &predicates).await
    };
    let allowed = ask(vec![policy.allows(of.id, right)]).await? == [true];

    let mut findings = Vec::new();
    for candidate in policy.candidates(of.id, right) {
        let ways = ask(candidate.ways.iter().map(|way| way.predicate.clone()).collect()).await?;
        let limits =
            ask(vec![candidate.grant.bound.clone(), candidate.grant.permission.filter.clone()])
                .await?;
        let way = candidate
            .ways
            .iter()
            .zip(ways)
            .find_map(|(way, holds)| holds.then_some(way.wording.as_str()));
        let lacks = lacks(&candidate, right, way.is_some(), &limits, in_full);
        let name = describe(site, standing, &candidate);
        findings.push(match (way, lacks.len()) {
            (Some(way), 0) => (0, format!("{name} gives `{right}`: {way}.")),
            (_, distance) => (distance, format!("{name} falls short: {}.", lacks.join("; and "))),
        });
    }
    findings.retain(|(distance, _)| (*distance == 0) == allowed);
    findings.sort_by_key(|(distance, _)| *distance);
    let mut reasons: Vec<_> = findings.into_iter().map(|(_, reason)| reason).collect();
    if !allowed {
        reasons.truncate(MOST_NEAR_MISSES);
    }
    if reasons.is_empty() {
        reasons.push(match user.filter(|user| !user.active) {
            Some(user) => format!("{} is inactive, and so has no rights.", user.username),
            None => format!("None of the user's roles has a permission on {}.", of.name),
        });
    }
    Ok(Explanation { allowed, reasons })
}

/// What keeps a permission from allowing. Without `in_full`, it does not say which part failed, as
/// that could tell what a hidden cell holds.
fn lacks(
    candidate: &Candidate,
    right: Right,
    in_scope: bool,
    limits: &[bool],
    in_full: bool,
) -> Vec<String> {
    let lacks_right = (!candidate.has_right).then(|| format!("it lacks the right `{right}`"));
    let [bound, matches] = [0, 1].map(|index| limits.get(index) == Some(&true));
    if !in_full {
        let uncovered = || {
            (!(in_scope && bound && matches))
                .then(|| "its scope or its `where` leaves this record out".to_owned())
        };
        return lacks_right.or_else(uncovered).into_iter().collect();
    }
    let lacks = [
        lacks_right,
        (!bound).then(|| "the role is bound only at another workspace or record".to_owned()),
        (!in_scope).then(|| candidate.otherwise.clone()),
        (!matches).then(|| "the record does not match its `where`".to_owned()),
    ];
    lacks.into_iter().flatten().collect()
}

/// The permission, its role, and how the user comes to have that role.
fn describe(site: &Site, standing: &Standing, candidate: &Candidate) -> String {
    let (role, permission) = (candidate.grant.role, candidate.grant.permission);
    let holds_it = |name: &&String| {
        site.group(name).is_ok_and(|group| group.holds.iter().any(|held| held.role == role.name))
    };
    let how = match (role.default, standing.groups.iter().find(holds_it)) {
        (Some(kind), _) => format!(" (the default for {kind} callers)"),
        _ if standing.position.as_ref() == Some(&role.name) => " (the user's position)".to_owned(),
        (None, Some(group)) => format!(" (held through the group {group})"),
        (None, None) => String::new(),
    };
    let profile = permission
        .profile
        .as_ref()
        .map(|profile| format!(", profile \"{profile}\""))
        .unwrap_or_default();
    format!(
        "Role \"{}\"{how}{profile}, permission on {} with {},",
        role.name, site.model[permission.on].name, permission.wording
    )
}

async fn find(context: &Context, of: &RecordType, id: &str, known: Predicate) -> Result<Uuid> {
    match id.parse() {
        Ok(id) if facts::holds(context, of.id, Subject::Stored(id), known).await? => Ok(id),
        _ => Err(not_found(of)),
    }
}

/// One statement for each distinct standing, however many users share it.
pub async fn who_can(
    context: &Context,
    type_name: &str,
    id: &str,
    right: Right,
) -> Result<Vec<UserId>> {
    context.require(ROLES_READ)?;
    let site = context.site();
    let of = site.model.find_enabled(type_name).blame("type")?;
    let id = find(context, of, id, Predicate::Always).await?;

    let mut by_standing = HashMap::<_, Vec<_>>::new();
    for member in context::members(context, None).await? {
        by_standing.entry(Standing::of(site, &member)).or_default().push(member.id.0);
    }
    let (compiler, row) =
        (Compiler { me: Me::EachUser, ..Compiler::new(context) }, Row::new(of.id, "t"));
    let mut allowed = Vec::new();
    for (standing, users) in by_standing {
        let predicate = Policy { site, standing: &standing }.allows(of.id, right);
        if predicate == Predicate::Never {
            continue;
        }
        let mut sql = context.sql();
        let text = format!(
            "SELECT u.id FROM {} CROSS JOIN users u WHERE t.id = {} AND {} AND {}",
            compiler.source(&row),
            sql.bind(id),
            sql.one_of_ids("u.id", users),
            compiler.condition(&mut sql, &row, &predicate)
        );
        for found in context.db().query_all_raw(sql.finish(text)).await? {
            allowed.push(UserId(found.try_get_by_index(0)?));
        }
    }
    Ok(allowed)
}
