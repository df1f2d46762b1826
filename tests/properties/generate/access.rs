//! Roles, permissions, groups, rules and users.

use super::{Dice, types::TYPES};
use crate::properties::{
    oracle::RIGHTS,
    world::{
        ADMINISTRATOR, Binding, Filter, Group, Name, Permission, Profile, Related, Role, Rule,
        Subjects, User, WORKSPACES, World,
    },
};

pub const USERS: [Name; 6] = ["ann", "bob", "cyd", "dan", "eve", "fay"];
pub const GROUPS: [Name; 3] = ["Red", "Green", "Blue"];
const ROLES: [Name; 5] = ["Alpha", "Beta", "Gamma", "Delta", "Omega"];
const PROFILES: [Name; 3] = ["Desk", "Road", "Shop"];

impl Dice {
    pub fn add_access(&mut self, world: &mut World) {
        for name in PROFILES {
            world.profiles.insert(name, Profile { permissions: self.permissions(world) });
        }
        for (index, name) in ROLES.into_iter().enumerate() {
            let reports_to = self.maybe(85, ROLES[index.saturating_sub(2)..index].to_vec());
            world.roles.insert(name, Role { reports_to, ..self.role(world) });
        }
        for (name, default) in self.some(70, [("Public", "anonymous"), ("Member", "authenticated")])
        {
            let role = Role { default: Some(default), profiles: Vec::new(), ..self.role(world) };
            world.roles.insert(name, role);
        }
        for (index, name) in GROUPS.into_iter().enumerate() {
            let holds = self.repeat(0, 1, |dice| dice.binding(world));
            world.groups.insert(name, Group { members: self.subjects(&GROUPS[..index]), holds });
        }
        for number in 0..self.between(3, 6) {
            world.sharing.insert(format!("Rule {number}"), self.rule(world));
        }

        let contacts = Vec::from_iter(world.all("Contact").map(|contact| contact.id.clone()));
        for (name, contact) in USERS.into_iter().zip(contacts.clone()) {
            let roles = self.repeat(0, 2, |dice| dice.binding(world));
            let position = self.maybe(80, ROLES);
            let active = self.chance(90);
            world.users.insert(name, User { contact, roles, position, active });
        }
        let roles = vec![Binding { role: ADMINISTRATOR, ..Binding::default() }];
        let contact = contacts[USERS.len()].clone();
        world.users.insert("admin", User { contact, roles, position: None, active: true });
    }

    fn role(&mut self, world: &World) -> Role {
        Role {
            permissions: self.permissions(world),
            profiles: self.some(25, PROFILES),
            mobile_profiles: self.chance(40).then(|| self.some(30, PROFILES)),
            ..Role::default()
        }
    }

    fn binding(&mut self, world: &World) -> Binding {
        let role = self.pick(ROLES);
        let limited = if self.chance(25) { ADMINISTRATOR } else { role };
        match self.between(0, 2) {
            0 => Binding { role, ..Binding::default() },
            1 => Binding {
                role: limited,
                workspace: Some(self.pick(WORKSPACES)),
                ..Binding::default()
            },
            _ => {
                let record = Some(self.pick(&world.records).reference());
                Binding { role: limited, record, ..Binding::default() }
            }
        }
    }

    fn subjects(&mut self, groups: &[Name]) -> Subjects {
        Subjects {
            users: self.some(20, USERS),
            roles: self.some(10, ROLES),
            roles_and_below: self.some(10, ROLES),
            groups: self.some(30, groups.to_vec()),
        }
    }

    fn rule(&mut self, world: &World) -> Rule {
        let of = self.pick(TYPES);
        let paths = TYPES.map(|from| world.paths(from).into_iter().map(move |path| (from, path)));
        let inbound = self.some(40, paths.into_iter().flatten().filter(|(_, path)| path.to == of));
        let related = inbound.into_iter().map(|(of, path)| Related {
            of,
            via: path.name,
            access: self.pick(["read", "write"]),
        });
        Rule {
            of,
            related: related.collect(),
            owned_by: self.chance(60).then(|| self.subjects(&GROUPS)),
            r#where: self.chance(50).then(|| self.filter(world, of, 1)),
            with: self.subjects(&GROUPS),
            access: self.pick(["read", "write"]),
        }
    }

    fn permissions(&mut self, world: &World) -> Vec<Permission> {
        self.repeat(1, 3, |dice| dice.scoped(world))
    }

    fn scoped(&mut self, world: &World) -> Permission {
        if self.chance(3) {
            let rights = self.rights(30, 30);
            return Permission { of: "*", scope: Some("global"), rights, ..Permission::default() };
        }
        let scope =
            self.pick(["global", "self", "contact", "account", "shared", "shared", "shared"]);
        let (of, via) = match scope {
            "self" => ("Contact", None),
            "account" if self.chance(25) => ("Account", None),
            "account" => self.way_to(world, "Account"),
            "contact" => self.way_to(world, "Contact"),
            _ => (self.pick(TYPES), None),
        };
        Permission { scope: Some(scope), via, ..self.permission(world, of, 3) }
    }

    pub fn of_account(&mut self, world: &World) -> Permission {
        let (of, via) =
            if self.chance(25) { ("Account", None) } else { self.way_to(world, "Account") };
        Permission { scope: Some("account"), via, ..self.permission(world, of, 2) }
    }

    /// A type, and its link or list that leads to `target`.
    fn way_to(&mut self, world: &World, target: Name) -> (Name, Option<Name>) {
        let outward = self.pick(world.paths(target));
        let back = outward.back.or_else(|| world.types[target].fields[outward.name].inverse);
        (outward.to, back)
    }

    /// At least one.
    fn rights(&mut self, read: u8, other: u8) -> Vec<Name> {
        let mut rights = RIGHTS.to_vec();
        rights.retain(|&right| self.chance(if right == "read" { read } else { other }));
        if rights.is_empty() { vec!["read"] } else { rights }
    }

    /// None that is empty in part: a preview shows a check that always holds as no check.
    fn check(&mut self, world: &World, of: Name) -> Option<Filter> {
        // Dice of its own, so that the rest of a world does not depend on its checks.
        let mut dice = Self::new(!self.0.get_seed());
        let filter = dice.chance(30).then(|| dice.filter(world, of, 1))?;
        let text = filter.to_string();
        (!text.contains("[]") && !text.contains("{}")).then_some(filter)
    }

    fn permission(&mut self, world: &World, of: Name, depth: u8) -> Permission {
        let declared = Vec::from_iter(world.types[of].fields.keys().copied());
        let with_system = || declared.iter().copied().chain(["key", "workspace", "owner"]);
        let mut permission = Permission {
            of,
            r#where: self.chance(30).then(|| self.filter(world, of, 1)),
            check: self.check(world, of),
            rights: self.rights(75, 55),
            fields: self.chance(25).then(|| self.some(55, with_system())),
            hide: self.some(12, declared.clone()),
            read_only: self.some(10, with_system()),
            ..Permission::default()
        };
        let single = declared.iter().copied().filter(|field| !world.is_many(of, field));
        permission.require = self.some(12, single.filter(|field| permission.lists(field)));
        while depth > 0 && permission.children.len() < 2 && self.chance(35) {
            let (child, via) = self.way_to(world, of);
            permission
                .children
                .push(Permission { via, ..self.permission(world, child, depth - 1) });
        }
        permission
    }
}
