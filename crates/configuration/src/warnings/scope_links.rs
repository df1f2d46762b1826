//! A link that a scope rests on, and that a scoped permission lets be written. Whoever writes it
//! decides who else reaches the record.

use std::collections::HashSet;

use varco_site::{
    Problems, Site,
    document::Right,
    model::{Column, Link, Relation, TypeId, contact},
    roles::{Permission, Reach, Role},
};

pub fn check(site: &Site, warnings: &mut Problems) {
    let mut warned = HashSet::new();
    for role in site.roles.values() {
        for writing in &role.permissions {
            let of = &site.model[writing.on];
            for field in of.existing_fields() {
                let Some(link) = field.link else { continue };
                let is_checked = writing.check.wording.contains(&format!("\"{}\":", field.name));
                if is_checked || !moves_freely(site, role, writing, link) {
                    continue;
                }
                let Some(resting) = resting_on(site, link) else { continue };
                if warned.insert((&writing.path, field.id)) {
                    let message = format!(
                        "this lets `{}` of {} be written, and the scope of {} rests on that link, so the writer decides whom that scope lets in; add it to `readOnly`, or limit it with a `check`",
                        field.name, of.name, resting.path
                    );
                    warnings.add(writing.path.clone(), message);
                }
            }
        }
    }
}

/// Whether a holder of `role` can set or clear the link through `writing`, with no scope to hold it.
fn moves_freely(site: &Site, role: &Role, writing: &Permission, link: Link) -> bool {
    let is_held = match &writing.reach {
        // These are for staff, whose work is to say whose a record is.
        Reach::Global | Reach::Shared => true,
        Reach::Own => link == contact::ACCOUNT,
        // After a write the record must still be in the scope.
        reach => reach.via() == Some(Relation::Link(link)),
    };
    if is_held || !writing.writable.contains(&Column::Field(link.field)) {
        return false;
    }
    let has = |right: Right, on: TypeId| {
        let defaults = site.roles.values().filter(|other| other.default.is_some());
        let mut all = defaults.chain([role]).flat_map(|role| &role.permissions);
        all.any(|permission| permission.on == on && permission.rights.contains(&right))
    };
    let may_set = has(Right::AppendTo, link.to);
    let may_clear = !site.model.field(link).required;
    let creates = writing.rights.contains(&Right::Create) && may_set;
    let updates = writing.rights.contains(&Right::Write) && (may_set || may_clear);
    has(Right::Append, link.from) && (creates || updates)
}

fn resting_on(site: &Site, link: Link) -> Option<&Permission> {
    let mut all = site.roles.values().flat_map(|role| &role.permissions).map(AsRef::as_ref);
    all.find(|permission: &&Permission| {
        let of_account = link == contact::ACCOUNT && matches!(permission.reach, Reach::Account(_));
        let ways = [Some(Relation::Link(link)), Some(Relation::Inverse(link))];
        of_account || ways.contains(&permission.reach.via())
    })
}
