//! Renames: which a new site asks for, and what the old site is under the new names.

mod hints;
mod lineage;
mod plan;
mod references;

use crate::{
    Document, Path, Problems, Site,
    diff::{self, Change, ChangeKind},
};

pub use hints::suggestion;
pub(crate) use hints::{check_hints, forget_hints};
pub use lineage::Lineage;
pub use plan::Guide;

/// What can be renamed, besides the values of a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Type,
    Field,
    Role,
    Profile,
    Group,
    Provider,
    Workspace,
}

impl Kind {
    /// Those with a section of their own.
    const OF_SECTIONS: [Self; 6] =
        [Self::Type, Self::Role, Self::Profile, Self::Group, Self::Provider, Self::Workspace];

    pub fn noun(self) -> &'static str {
        match self {
            Self::Type => "type",
            Self::Field => "field",
            Self::Role => "role",
            Self::Profile => "profile",
            Self::Group => "group",
            Self::Provider => "provider",
            Self::Workspace => "workspace",
        }
    }

    fn section(self) -> &'static str {
        match self {
            Self::Type | Self::Field => "types",
            Self::Role => "roles",
            Self::Profile => "profiles",
            Self::Group => "groups",
            Self::Provider => "providers",
            Self::Workspace => "workspaces",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Rename {
    pub kind: Kind,
    /// For a field, the old name of its type. Otherwise empty.
    pub of: String,
    pub from: String,
    pub to: String,
}

/// The type and the field have their new names.
#[derive(Clone, Debug)]
pub struct RenamedValue {
    pub type_name: String,
    pub field: String,
    pub from: String,
    pub to: String,
}

/// All take place at once, so two names can change places.
#[derive(Clone, Debug, Default)]
pub struct Renames {
    pub entries: Vec<Rename>,
    pub values: Vec<RenamedValue>,
}

impl Renames {
    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &Rename> {
        self.entries.iter().filter(move |rename| rename.kind == kind)
    }

    /// For any kind but a field.
    pub fn new_name<'a>(&'a self, kind: Kind, name: &'a str) -> &'a str {
        self.of_kind(kind).find(|rename| rename.from == name).map_or(name, |rename| &rename.to)
    }

    fn new_field_name<'a>(&'a self, of: &str, name: &'a str) -> &'a str {
        let found = self.of_kind(Kind::Field).find(|it| it.of == of && it.from == name);
        found.map_or(name, |rename| &rename.to)
    }

    pub fn values_of(&self, type_name: &str, field: &str) -> Vec<&RenamedValue> {
        self.values.iter().filter(|it| it.type_name == type_name && it.field == field).collect()
    }

    /// Each lies at the path that the new site has it under.
    pub fn changes(&self) -> Vec<Change> {
        let change = |parent: Path, from: &str, to: &str| Change {
            path: parent.at(to),
            kind: ChangeKind::Rename,
            before: from.into(),
            after: to.into(),
        };
        let of_entries = self.entries.iter().map(|Rename { kind, of, from, to }| {
            let parent = match kind {
                Kind::Field => Path::of(&["types", self.new_name(Kind::Type, of), "fields"]),
                _ => Path::of(&[kind.section()]),
            };
            change(parent, from, to)
        });
        let of_values = self.values.iter().map(|RenamedValue { type_name, field, from, to }| {
            change(Path::of(&["types", type_name, "fields", field, "values"]), from, to)
        });
        of_entries.chain(of_values).collect()
    }

    /// The site with its entries renamed, and nothing else changed: everyone may do in it what they
    /// could before. What differs between it and the new site is judged like any other change.
    pub fn site_after(&self, old: &Site) -> Result<Site, Problems> {
        let (mut site, mut problems) = Site::compile_anyway(self.rename_entries(&old.document)?);
        site.model.keep_mappings_of(&old.model);
        // It is never served, so it may need a GraphQL name twice. A list and a field must still differ.
        problems.0.retain(|it| it.path.key(0) != "types" || it.path.last() == "inverse");
        for problem in &mut problems.0 {
            problem.message += "; make the renames and the other changes in two steps";
        }
        problems.or(site)
    }
}

/// What differs between two stored documents of one environment, with a rename as one change.
pub fn differences(old: &Document, new: &Document) -> Vec<Change> {
    let with_renames = Renames::plan(old, &mut new.clone(), Guide::Lineage).and_then(|renames| {
        let others = diff::between(&renames.rename_entries(old)?, new);
        Ok([renames.changes(), others].concat())
    });
    with_renames.unwrap_or_else(|_| diff::between(old, new))
}
