//! A cell that a field sends to a service, and that a scoped permission lets be written. Whoever
//! writes it chooses what the service looks up.

use std::collections::HashSet;

use varco_site::{
    Problems, Site,
    document::Right,
    model::Column,
    roles::{Permission, Reach},
};

pub fn check(site: &Site, warnings: &mut Problems) {
    let mut warned = HashSet::new();
    for writing in site.roles.values().flat_map(|role| &role.permissions) {
        if !writes_within_a_scope(writing) {
            continue;
        }
        let of = &site.model[writing.on];
        for column in writing.writable.iter().filter(|column| of.is_sent_to_a_service(**column)) {
            // A link can lead only to a record that the writer may append to.
            let is_link = matches!(column, Column::Field(field) if of[*field].link.is_some());
            if !is_link && warned.insert((&writing.path, column)) {
                let message = format!(
                    "this lets `{}` of {} be written, and a service looks things up by it, so the writer can ask about what is another's; add it to `readOnly`",
                    of.name_of(*column),
                    of.name
                );
                warnings.add(writing.path.clone(), message);
            }
        }
    }
}

fn writes_within_a_scope(permission: &Permission) -> bool {
    let writes = permission.rights.iter().any(|it| matches!(it, Right::Create | Right::Write));
    writes && !matches!(permission.reach, Reach::Global)
}
