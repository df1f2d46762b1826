//! The GraphQL names that a site offers: the former ones that it keeps, and those that a change takes away.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use crate::{
    Path, Problems,
    document::{FieldType, TypeSpec},
    model::{Field, Model, RecordType},
    names::{self, SchemaNames},
};

/// What a record type is called, now or formerly.
#[derive(Clone, Debug, PartialEq)]
pub struct Naming {
    pub name: String,
    pub plural: String,
}

impl Naming {
    /// Its types and root fields, always in the same order.
    fn schema_names(&self) -> Vec<String> {
        let singular = names::camel_case(&self.name);
        let derived = SchemaNames::named(&self.name, &singular, &self.plural).into_list();
        [vec![self.name.clone(), singular, self.plural.clone()], derived].concat()
    }
}

/// A former name, and the one that it stands for.
pub struct Alias {
    pub old: String,
    pub new: String,
}

impl Field {
    fn names(&self) -> impl Iterator<Item = &String> {
        [&self.name].into_iter().chain(&self.aliases)
    }
}

impl RecordType {
    fn naming(&self) -> Naming {
        Naming { name: self.name.clone(), plural: self.plural.clone() }
    }

    fn namings(&self) -> impl Iterator<Item = Naming> {
        [self.naming()].into_iter().chain(self.aliases.iter().cloned())
    }

    fn choice_fields(&self) -> impl Iterator<Item = &Field> {
        self.existing_fields().filter(|field| field.kind == FieldType::Choice)
    }

    /// The types and root fields that it brings under one naming, each with its present name.
    fn offered_as(&self, naming: &Naming) -> Vec<(String, String)> {
        let mut pairs =
            Vec::from_iter(naming.schema_names().into_iter().zip(self.naming().schema_names()));
        for field in self.choice_fields() {
            for name in field.names() {
                let former = names::choice_types_named(&naming.name, name);
                pairs.extend(former.into_iter().zip(names::choice_types(self, field)));
            }
        }
        pairs
    }

    /// Its types and root fields, under each of its namings.
    pub(crate) fn own_names(&self) -> Vec<String> {
        let pairs = self.namings().flat_map(|naming| self.offered_as(&naming));
        pairs.map(|(name, _)| name).collect()
    }

    /// Of types and root fields.
    pub fn schema_aliases(&self) -> Vec<Alias> {
        let pairs = self.namings().flat_map(|naming| self.offered_as(&naming));
        let pairs: IndexMap<_, _> = pairs.filter(|(old, new)| old != new).collect();
        pairs.into_iter().map(|(old, new)| Alias { old, new }).collect()
    }

    /// The name that a field has now, given that or an alias.
    pub fn present_name<'a>(&'a self, name: &'a str) -> &'a str {
        let aliased = self.existing_fields().find(|it| it.aliases.iter().any(|old| old == name));
        aliased.map_or(name, |field| &field.name)
    }
}

impl Model {
    /// Of a type's fields and inverse lists.
    pub fn member_aliases(&self, of: &RecordType) -> Vec<Alias> {
        let fields = of.fields.iter().map(|field| (&field.name, &field.aliases));
        let lists = of.inverses.iter().map(|(it, link)| (it, &self.field(*link).inverse_aliases));
        let aliases = fields.chain(lists).flat_map(|(new, aliases)| {
            aliases.iter().map(|old| Alias { old: old.clone(), new: new.clone() })
        });
        aliases.collect()
    }

    /// Each name that a client can use, with what it gets by it. A member is `Type.name`.
    fn offered(&self) -> IndexMap<String, String> {
        let mut offered = IndexMap::new();
        for of in self.enabled() {
            for Naming { name: type_name, plural } in of.namings() {
                for (name, _) in of.offered_as(&Naming { name: type_name.clone(), plural }) {
                    offered.insert(name, of.stored_name.clone());
                }
                for field in of.existing_fields().chain(of.service_fields().map(|(it, _)| it)) {
                    for name in field.names() {
                        offered.insert(format!("{type_name}.{name}"), self.meaning(field));
                        let [choice, _] = names::choice_types_named(&type_name, name);
                        let values = field.choices.iter().map(|it| format!("{choice}.{it}"));
                        offered.extend(values.map(|value| (value, String::new())));
                    }
                }
                for (name, link) in self.lists(of.id) {
                    let field = self.field(*link);
                    let meaning = format!("{}.{}", self[link.from].stored_name, field.stored_name);
                    for name in [name].into_iter().chain(&field.inverse_aliases) {
                        offered.insert(format!("{type_name}.{name}"), meaning.clone());
                    }
                }
            }
        }
        for service in &self.services {
            offered.extend(service.offered().map(|name| (name, service.name.clone())));
        }
        offered
    }

    fn meaning(&self, field: &Field) -> String {
        let holds = match (field.link, field.kind) {
            (Some(link), _) if link.many => format!("many {}", self[link.to].stored_name),
            (Some(link), _) => self[link.to].stored_name.clone(),
            (None, FieldType::Email | FieldType::Sequence) => FieldType::Text.to_string(),
            (None, kind) => kind.to_string(),
        };
        format!("{}: {holds}", field.stored_name)
    }

    /// The names that `new` lacks, or that mean something else in it. A type stands for its members.
    pub fn names_broken_by(&self, new: &Self) -> Vec<String> {
        let still = new.offered();
        let mut broken = self.offered();
        broken.retain(|name, meaning| still.get(name) != Some(meaning));
        let is_implied =
            |name: &str| name.split_once('.').is_some_and(|(of, _)| broken.contains_key(of));
        broken.keys().filter(|name| !is_implied(name)).cloned().collect()
    }
}

/// Gives each type its former namings, and checks that every alias is free.
pub(crate) fn compile(
    model: &mut Model,
    specs: &IndexMap<String, TypeSpec>,
    default_plural: impl Fn(&str) -> String,
    problems: &mut Problems,
) {
    for (of, spec) in model.types.iter_mut().zip(specs.values()) {
        let path = Path::of(&["types", &of.name]);
        for (index, name) in spec.aliases.iter().enumerate() {
            let checked = names::type_name(name);
            if problems.check(path.at("aliases").at(index), checked).is_some() {
                let plural = default_plural(&names::camel_case(name));
                of.aliases.push(Naming { name: name.clone(), plural });
            }
        }
        for (index, plural) in spec.plural_aliases.iter().enumerate() {
            let checked = names::field_name(plural);
            if problems.check(path.at("pluralAliases").at(index), checked).is_some() {
                of.aliases.push(Naming { name: of.name.clone(), plural: plural.clone() });
            }
        }
    }
    for of in &model.types {
        check_members(model, of, problems);
    }
    check_schema_names(model, problems);
}

fn check_members(model: &Model, of: &RecordType, problems: &mut Problems) {
    let lists = of.inverses.iter().map(|(name, _)| name.as_str());
    let mut taken: HashSet<_> = of.field_names().chain(lists).chain(names::TAKEN_FIELDS).collect();
    let of_fields = of.fields.iter().map(|field| (of, field, "aliases", &field.aliases));
    let of_lists = of.inverses.iter().map(|(_, link)| {
        let field = model.field(*link);
        (&model[link.from], field, "inverseAliases", &field.inverse_aliases)
    });
    for (holder, field, key, aliases) in of_fields.chain(of_lists) {
        for (index, alias) in aliases.iter().enumerate() {
            let path = Path::of(&["types", &holder.name, "fields", &field.name, key]).at(index);
            problems.check(path.clone(), names::field_name(alias));
            if !taken.insert(alias) {
                problems.add(path, format!("`{}` already has the name `{alias}`", of.name));
            }
        }
    }
}

fn check_schema_names(model: &Model, problems: &mut Problems) {
    let mut takers = HashMap::new();
    for of in &model.types {
        takers.extend(of.offered_as(&of.naming()).into_iter().map(|(_, name)| (name, &of.name)));
    }
    for of in &model.types {
        for Alias { old, .. } in of.schema_aliases() {
            let clash = match takers.insert(old.clone(), &of.name) {
                Some(other) => format!("the type `{other}`"),
                None if names::is_built_in(&old) => "the built-in schema".to_owned(),
                None => continue,
            };
            let message =
                format!("an alias needs the GraphQL name `{old}`, which {clash} has taken");
            problems.add(Path::of(&["types", &of.name]), message);
            break;
        }
    }
}
